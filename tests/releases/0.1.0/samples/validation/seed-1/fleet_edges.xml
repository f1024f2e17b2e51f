<?xml version="1.0" encoding="UTF-8"?>

<!-- generated on 2026-12-20T19:49:13.366968+00:00 by Eclipse SUMO libsumo 1.28.0
<libsumoConfiguration xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/libsumoConfiguration.xsd">

    <input>
        <net-file value="@ROOT@/validation/seed-1/scenario/net.net.xml"/>
        <route-files value="@ROOT@/validation/seed-1/scenario/taxis.rou.xml,@ROOT@/validation/seed-1/scenario/riders.rou.xml"/>
        <additional-files value="@ROOT@/validation/seed-1/edges.add.xml"/>
    </input>

    <output>
        <tripinfo-output value="@ROOT@/validation/seed-1/run/tripinfo.xml"/>
        <tripinfo-output.write-unfinished value="true"/>
        <tripinfo-output.write-undeparted value="true"/>
        <vehroute-output value="@ROOT@/validation/seed-1/run/vehroutes.xml.gz"/>
        <vehroute-output.exit-times value="true"/>
        <vehroute-output.last-route value="true"/>
        <vehroute-output.write-unfinished value="true"/>
        <vehroute-output.speedfactor value="true"/>
        <stop-output value="@ROOT@/validation/seed-1/stops.xml"/>
        <stop-output.write-unfinished value="true"/>
    </output>

    <time>
        <end value="2160"/>
    </time>

    <routing>
        <routing-algorithm value="CHWrapper"/>
        <device.rerouting.adaptation-interval value="0"/>
    </routing>

    <report>
        <no-warnings value="true"/>
        <error-log value="@ROOT@/validation/seed-1/run/sumo.log"/>
        <no-step-log value="true"/>
    </report>

    <taxi_device>
        <device.taxi.dispatch-algorithm value="traci"/>
    </taxi_device>

    <random_number>
        <random value="false"/>
        <seed value="1"/>
    </random_number>

</libsumoConfiguration>
-->

<meandata xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/meandata_file.xsd">
    <interval begin="0.00" end="120.00" id="taxi">
        <edge id="A0B0" sampledSeconds="11.10" traveltime="20.49" overlapTraveltime="20.72" density="0.45" overlapDensity="0.46" laneDensity="0.45" occupancy="0.23" waitingTime="0.00" timeLoss="2.19" speed="9.90" speedRelative="0.71" departed="1" arrived="0" entered="1" left="2" laneChangedFrom="0" laneChangedTo="0" flow="15.73" distance="104.85"/>
        <edge id="B0A0" sampledSeconds="16.58" traveltime="15.58" overlapTraveltime="16.69" density="0.65" overlapDensity="0.69" laneDensity="0.65" occupancy="0.33" waitingTime="0.00" timeLoss="1.18" speed="12.28" speedRelative="0.88" departed="0" arrived="0" entered="1" left="1" laneChangedFrom="0" laneChangedTo="0" flow="30.00" distance="200.00"/>
        <edge id="B0C0" sampledSeconds="16.62" traveltime="15.25" overlapTraveltime="16.62" density="0.64" overlapDensity="0.69" laneDensity="0.64" occupancy="0.33" waitingTime="0.00" timeLoss="1.13" speed="12.33" speedRelative="0.89" departed="0" arrived="0" entered="1" left="1" laneChangedFrom="0" laneChangedTo="0" flow="30.00" distance="200.00"/>
        <edge id="C0B0" sampledSeconds="16.61" traveltime="33.05" overlapTraveltime="33.19" density="0.67" overlapDensity="0.69" laneDensity="0.67" occupancy="0.33" waitingTime="0.00" timeLoss="7.22" speed="6.18" speedRelative="0.44" departed="1" arrived="0" entered="3" left="3" laneChangedFrom="0" laneChangedTo="0" flow="14.64" distance="97.61"/>
    </interval>
</meandata>
