<?xml version="1.0" encoding="UTF-8"?>
<routes>
    <person id="r1" depart="12.40" departPos="153.69"><param key="from_zone" value="west"/><param key="to_zone" value="east"/><ride from="A0B0" to="C0B0" arrivalPos="44.64" lines="taxi"/></person>
    <person id="r2" depart="38.98" departPos="6.09"><param key="from_zone" value="west"/><param key="to_zone" value="east"/><ride from="A0B0" to="C0B0" arrivalPos="160.02" lines="taxi"/></person>
    <person id="r3" depart="40.96" departPos="66.99"><param key="from_zone" value="west"/><param key="to_zone" value="east"/><ride from="A0B0" to="C0B0" arrivalPos="103.97" lines="taxi"/></person>
</routes>
