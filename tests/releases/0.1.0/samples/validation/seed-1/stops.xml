<?xml version="1.0" encoding="UTF-8"?>

<!-- generated on 2026-12-20T19:49:13.365514+00:00 by Eclipse SUMO libsumo 1.28.0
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

<stops xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/stopinfo_file.xsd">
    <stopinfo id="taxi1" type="taxi" lane="A0B0_0" pos="95.15" parking="1" started="1.00" ended="90.00" initialPersons="0" loadedPersons="0" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="idling"/>
    <stopinfo id="taxi2" type="taxi" lane="C0B0_0" pos="120.12" parking="1" started="1.00" ended="90.00" initialPersons="0" loadedPersons="0" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="idling"/>
    <stopinfo id="taxi2" type="taxi" lane="C0B0_0" pos="180.14" parking="1" started="99.00" ended="100.00" initialPersons="0" loadedPersons="2" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r1 (0),pickup r3 (2)"/>
    <stopinfo id="taxi2" type="taxi" lane="A0B0_0" pos="5.00" parking="1" started="122.00" ended="123.00" initialPersons="2" loadedPersons="0" unloadedPersons="1" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="dropOff r3 (2)"/>
    <stopinfo id="taxi1" type="taxi" lane="A0B0_0" pos="20.79" parking="1" started="154.00" ended="155.00" initialPersons="0" loadedPersons="1" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r4 (3)"/>
    <stopinfo id="taxi1" type="taxi" lane="A0B0_0" pos="67.38" parking="1" started="162.00" ended="163.00" initialPersons="1" loadedPersons="1" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r2 (1)"/>
    <stopinfo id="taxi1" type="taxi" lane="C0B0_0" pos="26.91" parking="1" started="196.00" ended="197.00" initialPersons="2" loadedPersons="0" unloadedPersons="2" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="dropOff r2 (1),dropOff r4 (3)"/>
    <stopinfo id="taxi1" type="taxi" lane="A0B0_0" pos="5.00" parking="1" started="231.00" ended="232.00" initialPersons="0" loadedPersons="1" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r5 (4)"/>
    <stopinfo id="taxi2" type="taxi" lane="A0B0_0" pos="27.68" parking="1" started="128.00" ended="240.00" initialPersons="1" loadedPersons="0" unloadedPersons="1" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="dropOff r1 (0)"/>
    <stopinfo id="taxi1" type="taxi" lane="A0B0_0" pos="119.68" parking="1" started="244.00" ended="245.00" initialPersons="1" loadedPersons="1" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r7 (6)"/>
    <stopinfo id="taxi1" type="taxi" lane="C0B0_0" pos="25.60" parking="1" started="274.00" ended="277.00" initialPersons="2" loadedPersons="0" unloadedPersons="1" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="dropOff r5 (4)"/>
    <stopinfo id="taxi1" type="taxi" lane="C0B0_0" pos="101.50" parking="1" started="286.00" ended="287.00" initialPersons="1" loadedPersons="0" unloadedPersons="1" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="dropOff r7 (6)"/>
    <stopinfo id="taxi2" type="taxi" lane="A0B0_0" pos="23.81" parking="1" started="310.00" ended="311.00" initialPersons="0" loadedPersons="1" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r9 (8)"/>
    <stopinfo id="taxi2" type="taxi" lane="A0B0_0" pos="39.01" parking="1" started="315.00" ended="316.00" initialPersons="1" loadedPersons="1" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r8 (7)"/>
    <stopinfo id="taxi2" type="taxi" lane="C0B0_0" pos="25.06" parking="1" started="351.00" ended="352.00" initialPersons="2" loadedPersons="0" unloadedPersons="1" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="dropOff r8 (7)"/>
    <stopinfo id="taxi1" type="taxi" lane="C0B0_0" pos="5.00" parking="1" started="351.00" ended="352.00" initialPersons="0" loadedPersons="1" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r6 (5)"/>
    <stopinfo id="taxi1" type="taxi" lane="C0B0_0" pos="67.78" parking="1" started="360.00" ended="361.00" initialPersons="1" loadedPersons="1" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r11 (10)"/>
    <stopinfo id="taxi2" type="taxi" lane="C0B0_0" pos="172.53" parking="1" started="366.00" ended="367.00" initialPersons="1" loadedPersons="0" unloadedPersons="1" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="dropOff r9 (8)"/>
    <stopinfo id="taxi1" type="taxi" lane="A0B0_0" pos="37.18" parking="1" started="397.00" ended="398.00" initialPersons="2" loadedPersons="0" unloadedPersons="1" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="dropOff r6 (5)"/>
    <stopinfo id="taxi2" type="taxi" lane="A0B0_0" pos="153.01" parking="1" started="403.00" ended="404.00" initialPersons="0" loadedPersons="1" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r13 (12)"/>
    <stopinfo id="taxi1" type="taxi" lane="A0B0_0" pos="68.58" parking="1" started="404.00" ended="405.00" initialPersons="1" loadedPersons="0" unloadedPersons="1" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="dropOff r11 (10)"/>
    <stopinfo id="taxi2" type="taxi" lane="A0B0_0" pos="165.50" parking="1" started="408.00" ended="409.00" initialPersons="1" loadedPersons="1" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r10 (9)"/>
    <stopinfo id="taxi2" type="taxi" lane="C0B0_0" pos="84.30" parking="1" started="440.00" ended="443.00" initialPersons="2" loadedPersons="0" unloadedPersons="1" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="dropOff r13 (12)"/>
    <stopinfo id="taxi1" type="taxi" lane="C0B0_0" pos="71.99" parking="1" started="443.00" ended="444.00" initialPersons="0" loadedPersons="1" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r15 (14)"/>
    <stopinfo id="taxi1" type="taxi" lane="C0B0_0" pos="142.83" parking="1" started="453.00" ended="454.00" initialPersons="1" loadedPersons="1" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r12 (11)"/>
    <stopinfo id="taxi2" type="taxi" lane="C0B0_0" pos="196.10" parking="1" started="455.00" ended="456.00" initialPersons="1" loadedPersons="0" unloadedPersons="1" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="dropOff r10 (9)"/>
    <stopinfo id="taxi1" type="taxi" lane="A0B0_0" pos="67.79" parking="1" started="487.00" ended="488.00" initialPersons="2" loadedPersons="0" unloadedPersons="2" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="dropOff r12 (11)"/>
    <stopinfo id="taxi2" type="taxi" lane="A0B0_0" pos="142.76" parking="1" started="490.00" ended="491.00" initialPersons="0" loadedPersons="1" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r16 (15)"/>
    <stopinfo id="taxi1" type="taxi" lane="A0B0_0" pos="93.03" parking="1" started="493.00" ended="494.00" initialPersons="0" loadedPersons="2" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r18 (17),pickup r17 (16)"/>
    <stopinfo id="taxi2" type="taxi" lane="A0B0_0" pos="176.38" parking="1" started="497.00" ended="498.00" initialPersons="1" loadedPersons="1" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r14 (13)"/>
    <stopinfo id="taxi2" type="taxi" lane="C0B0_0" pos="39.57" parking="1" started="524.00" ended="527.00" initialPersons="2" loadedPersons="0" unloadedPersons="1" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="dropOff r14 (13)"/>
    <stopinfo id="taxi1" type="taxi" lane="C0B0_0" pos="28.76" parking="1" started="526.00" ended="527.00" initialPersons="2" loadedPersons="0" unloadedPersons="1" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="dropOff r18 (17)"/>
    <stopinfo id="taxi1" type="taxi" lane="C0B0_0" pos="146.49" parking="1" started="540.00" ended="541.00" initialPersons="1" loadedPersons="0" unloadedPersons="1" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="dropOff r17 (16)"/>
    <stopinfo id="taxi2" type="taxi" lane="C0B0_0" pos="176.19" parking="1" started="541.00" ended="542.00" initialPersons="1" loadedPersons="0" unloadedPersons="1" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="dropOff r16 (15)"/>
    <stopinfo id="taxi2" type="taxi" lane="A0B0_0" pos="62.75" parking="1" started="571.00" ended="574.00" initialPersons="0" loadedPersons="1" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r19 (18)"/>
    <stopinfo id="taxi2" type="taxi" lane="A0B0_0" pos="114.82" parking="1" started="581.00" ended="582.00" initialPersons="1" loadedPersons="1" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r21 (20)"/>
    <stopinfo id="taxi1" type="taxi" lane="A0B0_0" pos="179.69" parking="1" started="583.00" ended="584.00" initialPersons="0" loadedPersons="1" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r23 (22)"/>
    <stopinfo id="taxi1" type="taxi" lane="A0B0_0" pos="197.49" parking="1" started="588.00" ended="591.00" initialPersons="1" loadedPersons="1" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r22 (21)"/>
    <stopinfo id="taxi2" type="taxi" lane="C0B0_0" pos="52.23" parking="1" started="614.00" ended="617.00" initialPersons="2" loadedPersons="0" unloadedPersons="1" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="dropOff r21 (20)"/>
    <stopinfo id="taxi1" type="taxi" lane="C0B0_0" pos="88.40" parking="1" started="620.00" ended="623.00" initialPersons="2" loadedPersons="0" unloadedPersons="1" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="dropOff r22 (21)"/>
    <stopinfo id="taxi2" type="taxi" lane="C0B0_0" pos="116.01" parking="1" started="626.00" ended="627.00" initialPersons="1" loadedPersons="0" unloadedPersons="1" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="dropOff r19 (18)"/>
    <stopinfo id="taxi2" type="taxi" lane="C0B0_0" pos="102.60" parking="1" started="699.00" ended="700.00" initialPersons="0" loadedPersons="1" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r24 (23)"/>
    <stopinfo id="taxi2" type="taxi" lane="C0B0_0" pos="187.17" parking="1" started="710.00" ended="711.00" initialPersons="1" loadedPersons="1" unloadedPersons="0" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="pickup r20 (19)"/>
    <stopinfo id="taxi1" type="taxi" lane="C0B0_0" pos="193.84" parking="1" started="636.00" ended="-1" initialPersons="1" loadedPersons="0" unloadedPersons="1" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="dropOff r23 (22)"/>
    <stopinfo id="taxi2" type="taxi" lane="A0B0_0" pos="81.12" parking="1" started="739.00" ended="-1" initialPersons="2" loadedPersons="0" unloadedPersons="2" initialContainers="0" loadedContainers="0" unloadedContainers="0" blockedDuration="0.00" actType="dropOff r20 (19)"/>
</stops>
