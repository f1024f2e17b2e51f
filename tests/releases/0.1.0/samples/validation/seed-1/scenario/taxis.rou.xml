<?xml version="1.0" encoding="UTF-8"?>
<routes>
    <vType id="taxi" vClass="taxi" personCapacity="4" timeToTeleport="-1" sigma="0" speedDev="0"><param key="has.taxi.device" value="true"/><param key="device.taxi.end" value="2160"/><param key="device.taxi.pickUpDuration" value="0.00"/><param key="device.taxi.dropOffDuration" value="0.00"/></vType>
    <vehicle id="taxi1" type="taxi" depart="0" departPos="95.15" departSpeed="0"><route edges="A0B0"/></vehicle>
    <vehicle id="taxi2" type="taxi" depart="0" departPos="120.12" departSpeed="0"><route edges="C0B0"/></vehicle>
</routes>
