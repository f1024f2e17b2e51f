<?xml version="1.0" encoding="UTF-8"?>

<!-- generated on 2026-12-20T19:49:18.496479+00:00 by Eclipse SUMO libsumo 1.28.0
<libsumoConfiguration xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/libsumoConfiguration.xsd">

    <input>
        <net-file value="inputs/a347de89888609c8/../../inputs/52078a1a79683f10/city.net.xml"/>
        <route-files value="@ROOT@/sweep/runs/49d1a068146c8f42/inputs/fleet.rou.xml,@ROOT@/sweep/runs/49d1a068146c8f42/inputs/1-demand.rou.xml"/>
    </input>

    <output>
        <tripinfo-output value="@ROOT@/sweep/runs/49d1a068146c8f42/tripinfo.xml"/>
        <tripinfo-output.write-unfinished value="true"/>
        <vehroute-output value="@ROOT@/sweep/runs/49d1a068146c8f42/vehroutes.xml.gz"/>
        <vehroute-output.exit-times value="true"/>
        <vehroute-output.last-route value="true"/>
        <vehroute-output.write-unfinished value="true"/>
        <vehroute-output.speedfactor value="true"/>
    </output>

    <time>
        <end value="240"/>
    </time>

    <routing>
        <routing-algorithm value="CHWrapper"/>
        <device.rerouting.adaptation-interval value="0"/>
    </routing>

    <report>
        <no-warnings value="true"/>
        <error-log value="@ROOT@/sweep/runs/49d1a068146c8f42/sumo.log"/>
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

<tripinfos xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/tripinfo_file.xsd">
    <personinfo id="hasty" depart="10.00" type="DEFAULT_PEDTYPE" speedFactor="0.88" duration="20.00" waitingTime="20.00" timeLoss="-0.00" traveltime="30.00">
        <ride waitingTime="20.00" vehicle="NULL" depart="-1" arrival="30.00" arrivalPos="50.00" duration="30.00" routeLength="-1.00" timeLoss="-0.00"/>
        <stop duration="0.00" arrival="30.00" arrivalPos="100.00" actType="rejected: no_taxi_in_time"/>
    </personinfo>
    <personinfo id="pair1" depart="5.00" type="DEFAULT_PEDTYPE" speedFactor="0.92" duration="84.00" waitingTime="47.00" timeLoss="4.26" traveltime="37.00">
        <ride waitingTime="47.00" vehicle="t0" depart="52.00" arrival="89.00" arrivalPos="100.00" duration="37.00" routeLength="250.10" timeLoss="4.26"/>
    </personinfo>
    <personinfo id="single" depart="20.00" type="DEFAULT_PEDTYPE" speedFactor="0.98" duration="154.00" waitingTime="98.00" timeLoss="9.32" traveltime="56.00">
        <ride waitingTime="98.00" vehicle="sumopool.taxi0" depart="118.00" arrival="174.00" arrivalPos="100.00" duration="56.00" routeLength="454.77" timeLoss="9.32"/>
    </personinfo>
    <personinfo id="late" depart="230.00" type="DEFAULT_PEDTYPE" speedFactor="1.01" duration="-1" waitingTime="10.00" timeLoss="-1" traveltime="-1">
        <ride waitingTime="10.00" vehicle="NULL" depart="-1" arrival="-1" arrivalPos="-1" duration="-1" routeLength="-1" timeLoss="-1"/>
    </personinfo>
    <personinfo id="pair2" depart="5.00" type="DEFAULT_PEDTYPE" speedFactor="0.88" duration="-1" waitingTime="207.00" timeLoss="-1" traveltime="-1">
        <ride waitingTime="207.00" vehicle="sumopool.taxi0" depart="212.00" arrival="-1" arrivalPos="-1" duration="28.00" routeLength="250.10" timeLoss="-1"/>
    </personinfo>
    <tripinfo id="sumopool.taxi0" depart="0.00" departLane="B0C0_0" departPos="83.40" departSpeed="0.00" departDelay="0.00" arrival="-1.00" arrivalLane="" arrivalPos="-1.00" arrivalSpeed="-1.00" duration="240.00" routeLength="1635.68" waitingTime="13.00" waitingCount="4" stopTime="61.00" timeLoss="41.39" rerouteNo="7" devices="vehroute_sumopool.taxi0 tripinfo_sumopool.taxi0 taxi_sumopool.taxi0 person_sumopool.taxi0" vType="sumopool.taxi" speedFactor="1.01" vaporized="end">
        <taxi customers="2" occupiedDistance="704.87" occupiedTime="78.00"/>
    </tripinfo>
    <tripinfo id="t0" depart="0.00" departLane="A0B0_0" departPos="5.10" departSpeed="13.50" departDelay="0.00" arrival="-1.00" arrivalLane="" arrivalPos="-1.00" arrivalSpeed="-1.00" duration="240.00" routeLength="295.00" waitingTime="6.00" waitingCount="2" stopTime="199.00" timeLoss="10.81" rerouteNo="3" devices="vehroute_t0 tripinfo_t0 taxi_t0 person_t0" vType="taxi" speedFactor="0.97" vaporized="end">
        <taxi customers="1" occupiedDistance="250.10" occupiedTime="30.00"/>
    </tripinfo>
</tripinfos>
