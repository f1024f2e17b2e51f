<?xml version='1.0' encoding='UTF-8'?>
<routes>
    <vehicle id="sumopool.taxi0" type="sumopool.taxi" depart="0.00" departPos="83.40" departSpeed="0.00" speedFactor="1.0078" color="#0057a0">
        <route edges="B0C0 C0B0 B0A0 A0B0 B0C0 C0B0 B0A0 A0B0 B0C0 C0B0"/>
        <stop lane="B0C0_0" endPos="83.40" parking="1" actType="idling" until="30.000" permitted="-"/>
        <stop lane="B0C0_0" startPos="50.00" endPos="50.00" parking="1" permitted="single" actType="pickup single (3)" until="118.000"/>
        <stop lane="B0A0_0" startPos="100.00" endPos="100.00" parking="1" until="173.000" permitted="-"/>
        <stop lane="B0A0_0" startPos="75.00" endPos="100.00" parking="1" actType="dropOff single (3)" until="240.000" permitted="-"/>
        <param key="has.taxi.device" value="false"/>
    </vehicle>
    <vehicle id="t0" type="taxi" depart="0.00" speedFactor="0.9716" color="#0057a0">
        <route edges="A0B0 B0C0 C0B0 B0A0"/>
        <stop lane="A0B0_0" endPos="18.59" parking="1" actType="idling" until="30.000" permitted="-"/>
        <stop lane="A0B0_0" startPos="50.00" endPos="50.00" parking="1" permitted="pair1 pair2" actType="pickup pair1 (0),pickup pair2 (1)" until="52.000"/>
        <stop lane="B0C0_0" startPos="100.00" endPos="100.00" parking="1" until="88.000" permitted="-"/>
        <stop lane="B0C0_0" startPos="75.00" endPos="100.00" parking="1" actType="dropOff pair1 (0),dropOff pair2 (1)" until="241.000" permitted="-"/>
        <param key="has.taxi.device" value="false"/>
    </vehicle>
    <person id="pair1" depart="5.00" departPos="50.00" color="#000000">
        <ride from="A0B0" to="B0C0" arrivalPos="75.00" lines="t0"/>
    </person>
    <person id="pair2" depart="5.00" departPos="50.00" color="#000000">
        <ride from="A0B0" to="B0C0" arrivalPos="75.00" lines="t0"/>
    </person>
    <person id="hasty" depart="10.00" departPos="50.00" color="#000000">
        <stop until="30.000" actType="not served" edge="C0B0"/>
    </person>
    <person id="single" depart="20.00" departPos="50.00" color="#000000">
        <ride from="B0C0" to="B0A0" arrivalPos="75.00" lines="sumopool.taxi0"/>
    </person>
    <person id="late" depart="230.00" departPos="50.00" color="#000000">
        <stop until="240.000" actType="not served" edge="A0B0"/>
    </person>
</routes>
