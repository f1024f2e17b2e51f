<?xml version="1.0" encoding="UTF-8"?>

<!-- generated on 2026-12-20T19:49:13.365261+00:00 by Eclipse SUMO libsumo 1.28.0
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

<tripinfos xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/tripinfo_file.xsd">
    <personinfo id="r3" depart="67.00" type="DEFAULT_PEDTYPE" speedFactor="0.92" duration="55.00" waitingTime="33.00" timeLoss="1.46" traveltime="22.00">
        <ride waitingTime="33.00" vehicle="taxi2" depart="100.00" arrival="122.00" arrivalPos="5.00" duration="22.00" routeLength="229.63" timeLoss="1.46"/>
    </personinfo>
    <personinfo id="r1" depart="33.00" type="DEFAULT_PEDTYPE" speedFactor="1.02" duration="95.00" waitingTime="67.00" timeLoss="1.46" traveltime="28.00">
        <ride waitingTime="67.00" vehicle="taxi2" depart="100.00" arrival="128.00" arrivalPos="27.68" duration="28.00" routeLength="252.31" timeLoss="1.46"/>
    </personinfo>
    <personinfo id="r4" depart="88.00" type="DEFAULT_PEDTYPE" speedFactor="0.88" duration="108.00" waitingTime="67.00" timeLoss="2.63" traveltime="41.00">
        <ride waitingTime="67.00" vehicle="taxi1" depart="155.00" arrival="196.00" arrivalPos="26.91" duration="41.00" routeLength="410.89" timeLoss="2.63"/>
    </personinfo>
    <personinfo id="r2" depart="40.00" type="DEFAULT_PEDTYPE" speedFactor="0.94" duration="156.00" waitingTime="123.00" timeLoss="2.50" traveltime="33.00">
        <ride waitingTime="123.00" vehicle="taxi1" depart="163.00" arrival="196.00" arrivalPos="26.91" duration="33.00" routeLength="364.30" timeLoss="2.50"/>
    </personinfo>
    <personinfo id="r5" depart="104.00" type="DEFAULT_PEDTYPE" speedFactor="0.88" duration="170.00" waitingTime="128.00" timeLoss="2.27" traveltime="42.00">
        <ride waitingTime="128.00" vehicle="taxi1" depart="232.00" arrival="274.00" arrivalPos="25.60" duration="42.00" routeLength="425.37" timeLoss="2.27"/>
    </personinfo>
    <personinfo id="r7" depart="163.00" type="DEFAULT_PEDTYPE" speedFactor="1.01" duration="123.00" waitingTime="82.00" timeLoss="2.27" traveltime="41.00">
        <ride waitingTime="82.00" vehicle="taxi1" depart="245.00" arrival="286.00" arrivalPos="101.50" duration="41.00" routeLength="386.59" timeLoss="2.27"/>
    </personinfo>
    <personinfo id="r8" depart="190.00" type="DEFAULT_PEDTYPE" speedFactor="0.92" duration="161.00" waitingTime="126.00" timeLoss="2.46" traveltime="35.00">
        <ride waitingTime="126.00" vehicle="taxi2" depart="316.00" arrival="351.00" arrivalPos="25.06" duration="35.00" routeLength="390.82" timeLoss="2.46"/>
    </personinfo>
    <personinfo id="r9" depart="216.00" type="DEFAULT_PEDTYPE" speedFactor="1.20" duration="150.00" waitingTime="95.00" timeLoss="2.70" traveltime="55.00">
        <ride waitingTime="95.00" vehicle="taxi2" depart="311.00" arrival="366.00" arrivalPos="172.53" duration="55.00" routeLength="553.49" timeLoss="2.70"/>
    </personinfo>
    <personinfo id="r6" depart="110.00" type="DEFAULT_PEDTYPE" speedFactor="0.98" duration="287.00" waitingTime="242.00" timeLoss="5.04" traveltime="45.00">
        <ride waitingTime="242.00" vehicle="taxi1" depart="352.00" arrival="397.00" arrivalPos="37.18" duration="45.00" routeLength="436.95" timeLoss="5.04"/>
    </personinfo>
    <personinfo id="r11" depart="235.00" type="DEFAULT_PEDTYPE" speedFactor="1.04" duration="169.00" waitingTime="126.00" timeLoss="4.87" traveltime="43.00">
        <ride waitingTime="126.00" vehicle="taxi1" depart="361.00" arrival="404.00" arrivalPos="68.58" duration="43.00" routeLength="405.57" timeLoss="4.87"/>
    </personinfo>
    <personinfo id="r13" depart="247.00" type="DEFAULT_PEDTYPE" speedFactor="1.03" duration="193.00" waitingTime="157.00" timeLoss="2.74" traveltime="36.00">
        <ride waitingTime="157.00" vehicle="taxi2" depart="404.00" arrival="440.00" arrivalPos="84.30" duration="36.00" routeLength="336.06" timeLoss="2.74"/>
    </personinfo>
    <personinfo id="r10" depart="219.00" type="DEFAULT_PEDTYPE" speedFactor="0.86" duration="236.00" waitingTime="190.00" timeLoss="2.74" traveltime="46.00">
        <ride waitingTime="190.00" vehicle="taxi2" depart="409.00" arrival="455.00" arrivalPos="196.10" duration="46.00" routeLength="435.37" timeLoss="2.74"/>
    </personinfo>
    <personinfo id="r15" depart="277.00" type="DEFAULT_PEDTYPE" speedFactor="1.17" duration="210.00" waitingTime="167.00" timeLoss="5.13" traveltime="43.00">
        <ride waitingTime="167.00" vehicle="taxi1" depart="444.00" arrival="487.00" arrivalPos="67.79" duration="43.00" routeLength="400.57" timeLoss="5.13"/>
    </personinfo>
    <personinfo id="r12" depart="246.00" type="DEFAULT_PEDTYPE" speedFactor="0.95" duration="241.00" waitingTime="208.00" timeLoss="5.13" traveltime="33.00">
        <ride waitingTime="208.00" vehicle="taxi1" depart="454.00" arrival="487.00" arrivalPos="67.79" duration="33.00" routeLength="329.73" timeLoss="5.13"/>
    </personinfo>
    <personinfo id="r14" depart="276.00" type="DEFAULT_PEDTYPE" speedFactor="0.77" duration="248.00" waitingTime="222.00" timeLoss="2.53" traveltime="26.00">
        <ride waitingTime="222.00" vehicle="taxi2" depart="498.00" arrival="524.00" arrivalPos="39.57" duration="26.00" routeLength="267.96" timeLoss="2.53"/>
    </personinfo>
    <personinfo id="r18" depart="342.00" type="DEFAULT_PEDTYPE" speedFactor="0.97" duration="184.00" waitingTime="152.00" timeLoss="3.37" traveltime="32.00">
        <ride waitingTime="152.00" vehicle="taxi1" depart="494.00" arrival="526.00" arrivalPos="28.76" duration="32.00" routeLength="340.50" timeLoss="3.37"/>
    </personinfo>
    <personinfo id="r17" depart="337.00" type="DEFAULT_PEDTYPE" speedFactor="1.09" duration="203.00" waitingTime="157.00" timeLoss="4.58" traveltime="46.00">
        <ride waitingTime="157.00" vehicle="taxi1" depart="494.00" arrival="540.00" arrivalPos="146.49" duration="46.00" routeLength="458.23" timeLoss="4.58"/>
    </personinfo>
    <personinfo id="r16" depart="315.00" type="DEFAULT_PEDTYPE" speedFactor="0.93" duration="226.00" waitingTime="176.00" timeLoss="2.53" traveltime="50.00">
        <ride waitingTime="176.00" vehicle="taxi2" depart="491.00" arrival="541.00" arrivalPos="176.19" duration="50.00" routeLength="438.20" timeLoss="2.53"/>
    </personinfo>
    <personinfo id="r21" depart="400.00" type="DEFAULT_PEDTYPE" speedFactor="0.91" duration="214.00" waitingTime="182.00" timeLoss="3.22" traveltime="32.00">
        <ride waitingTime="182.00" vehicle="taxi2" depart="582.00" arrival="614.00" arrivalPos="52.23" duration="32.00" routeLength="342.18" timeLoss="3.22"/>
    </personinfo>
    <personinfo id="r22" depart="430.00" type="DEFAULT_PEDTYPE" speedFactor="0.92" duration="190.00" waitingTime="161.00" timeLoss="3.50" traveltime="29.00">
        <ride waitingTime="161.00" vehicle="taxi1" depart="591.00" arrival="620.00" arrivalPos="88.40" duration="29.00" routeLength="295.68" timeLoss="3.50"/>
    </personinfo>
    <personinfo id="r19" depart="391.00" type="DEFAULT_PEDTYPE" speedFactor="1.19" duration="235.00" waitingTime="183.00" timeLoss="3.51" traveltime="52.00">
        <ride waitingTime="183.00" vehicle="taxi2" depart="574.00" arrival="626.00" arrivalPos="116.01" duration="52.00" routeLength="458.03" timeLoss="3.51"/>
    </personinfo>
    <personinfo id="r23" depart="437.00" type="DEFAULT_PEDTYPE" speedFactor="1.05" duration="199.00" waitingTime="147.00" timeLoss="5.00" traveltime="52.00">
        <ride waitingTime="147.00" vehicle="taxi1" depart="584.00" arrival="636.00" arrivalPos="193.84" duration="52.00" routeLength="418.92" timeLoss="5.00"/>
    </personinfo>
    <personinfo id="r24" depart="481.00" type="DEFAULT_PEDTYPE" speedFactor="1.02" duration="258.00" waitingTime="219.00" timeLoss="2.33" traveltime="39.00">
        <ride waitingTime="219.00" vehicle="taxi2" depart="700.00" arrival="739.00" arrivalPos="81.12" duration="39.00" routeLength="383.29" timeLoss="2.33"/>
    </personinfo>
    <personinfo id="r20" depart="396.00" type="DEFAULT_PEDTYPE" speedFactor="1.08" duration="343.00" waitingTime="315.00" timeLoss="2.33" traveltime="28.00">
        <ride waitingTime="315.00" vehicle="taxi2" depart="711.00" arrival="739.00" arrivalPos="81.12" duration="28.00" routeLength="298.72" timeLoss="2.33"/>
    </personinfo>
    <tripinfo id="taxi1" depart="0.00" departLane="A0B0_0" departPos="95.15" departSpeed="0.00" departDelay="0.00" arrival="-1.00" arrivalLane="" arrivalPos="-1.00" arrivalSpeed="-1.00" duration="2160.00" routeLength="5360.70" waitingTime="6.00" waitingCount="3" stopTime="1645.00" timeLoss="51.99" rerouteNo="37" devices="vehroute_taxi1 tripinfo_taxi1 taxi_taxi1 person_taxi1" vType="taxi" speedFactor="1.00" vaporized="">
        <taxi customers="12" occupiedDistance="2658.23" occupiedTime="288.00"/>
    </tripinfo>
    <tripinfo id="taxi2" depart="0.00" departLane="C0B0_0" departPos="120.12" departSpeed="0.00" departDelay="0.00" arrival="-1.00" arrivalLane="" arrivalPos="-1.00" arrivalSpeed="-1.00" duration="2160.00" routeLength="5223.01" waitingTime="11.00" waitingCount="6" stopTime="1658.00" timeLoss="44.26" rerouteNo="34" devices="vehroute_taxi2 tripinfo_taxi2 taxi_taxi2 person_taxi2" vType="taxi" speedFactor="1.00" vaporized="">
        <taxi customers="12" occupiedDistance="2533.18" occupiedTime="275.00"/>
    </tripinfo>
</tripinfos>
