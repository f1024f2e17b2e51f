<?xml version="1.0" encoding="UTF-8"?>

<!-- generated on 2026-12-20T19:49:13.367254+00:00 by Eclipse SUMO libsumo 1.28.0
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
    <interval begin="0.00" end="120.00" id="car"/>
</meandata>
