<?xml version="1.0" encoding="UTF-8"?>
<routes>
    <person id="r1" depart="32.74" departPos="175.14"><param key="from_zone" value="east"/><param key="to_zone" value="west"/><ride from="C0B0" to="A0B0" arrivalPos="27.68" lines="taxi"/></person>
    <person id="r2" depart="39.67" departPos="67.38"><param key="from_zone" value="west"/><param key="to_zone" value="east"/><ride from="A0B0" to="C0B0" arrivalPos="21.91" lines="taxi"/></person>
    <person id="r3" depart="66.83" departPos="175.70"><param key="from_zone" value="east"/><param key="to_zone" value="west"/><ride from="C0B0" to="A0B0" arrivalPos="5.00" lines="taxi"/></person>
    <person id="r4" depart="87.77" departPos="20.79"><param key="from_zone" value="west"/><param key="to_zone" value="east"/><ride from="A0B0" to="C0B0" arrivalPos="25.74" lines="taxi"/></person>
    <person id="r5" depart="103.20" departPos="5.00"><param key="from_zone" value="west"/><param key="to_zone" value="east"/><ride from="A0B0" to="C0B0" arrivalPos="25.60" lines="taxi"/></person>
    <person id="r6" depart="109.96" departPos="5.00"><param key="from_zone" value="east"/><param key="to_zone" value="west"/><ride from="C0B0" to="A0B0" arrivalPos="37.18" lines="taxi"/></person>
    <person id="r7" depart="162.94" departPos="119.68"><param key="from_zone" value="west"/><param key="to_zone" value="east"/><ride from="A0B0" to="C0B0" arrivalPos="101.50" lines="taxi"/></person>
    <person id="r8" depart="189.27" departPos="39.01"><param key="from_zone" value="west"/><param key="to_zone" value="east"/><ride from="A0B0" to="C0B0" arrivalPos="25.06" lines="taxi"/></person>
    <person id="r9" depart="215.86" departPos="23.81"><param key="from_zone" value="west"/><param key="to_zone" value="east"/><ride from="A0B0" to="C0B0" arrivalPos="172.53" lines="taxi"/></person>
    <person id="r10" depart="218.23" departPos="165.50"><param key="from_zone" value="west"/><param key="to_zone" value="east"/><ride from="A0B0" to="C0B0" arrivalPos="196.10" lines="taxi"/></person>
    <person id="r11" depart="234.28" departPos="67.78"><param key="from_zone" value="east"/><param key="to_zone" value="west"/><ride from="C0B0" to="A0B0" arrivalPos="68.58" lines="taxi"/></person>
    <person id="r12" depart="245.24" departPos="142.83"><param key="from_zone" value="east"/><param key="to_zone" value="west"/><ride from="C0B0" to="A0B0" arrivalPos="67.79" lines="taxi"/></person>
    <person id="r13" depart="246.58" departPos="153.01"><param key="from_zone" value="west"/><param key="to_zone" value="east"/><ride from="A0B0" to="C0B0" arrivalPos="84.30" lines="taxi"/></person>
    <person id="r14" depart="275.14" departPos="176.38"><param key="from_zone" value="west"/><param key="to_zone" value="east"/><ride from="A0B0" to="C0B0" arrivalPos="39.57" lines="taxi"/></person>
    <person id="r15" depart="276.45" departPos="71.99"><param key="from_zone" value="east"/><param key="to_zone" value="west"/><ride from="C0B0" to="A0B0" arrivalPos="82.63" lines="taxi"/></person>
    <person id="r16" depart="314.13" departPos="142.76"><param key="from_zone" value="west"/><param key="to_zone" value="east"/><ride from="A0B0" to="C0B0" arrivalPos="176.19" lines="taxi"/></person>
    <person id="r17" depart="336.36" departPos="91.80"><param key="from_zone" value="west"/><param key="to_zone" value="east"/><ride from="A0B0" to="C0B0" arrivalPos="146.49" lines="taxi"/></person>
    <person id="r18" depart="341.88" departPos="88.03"><param key="from_zone" value="west"/><param key="to_zone" value="east"/><ride from="A0B0" to="C0B0" arrivalPos="28.76" lines="taxi"/></person>
    <person id="r19" depart="390.49" departPos="62.75"><param key="from_zone" value="west"/><param key="to_zone" value="east"/><ride from="A0B0" to="C0B0" arrivalPos="116.01" lines="taxi"/></person>
    <person id="r20" depart="395.78" departPos="187.17"><param key="from_zone" value="east"/><param key="to_zone" value="west"/><ride from="C0B0" to="A0B0" arrivalPos="81.12" lines="taxi"/></person>
    <person id="r21" depart="399.90" departPos="114.82"><param key="from_zone" value="west"/><param key="to_zone" value="east"/><ride from="A0B0" to="C0B0" arrivalPos="52.23" lines="taxi"/></person>
    <person id="r22" depart="429.48" departPos="197.49"><param key="from_zone" value="west"/><param key="to_zone" value="east"/><ride from="A0B0" to="C0B0" arrivalPos="88.40" lines="taxi"/></person>
    <person id="r23" depart="436.24" departPos="179.69"><param key="from_zone" value="west"/><param key="to_zone" value="east"/><ride from="A0B0" to="C0B0" arrivalPos="193.84" lines="taxi"/></person>
    <person id="r24" depart="480.90" departPos="102.60"><param key="from_zone" value="east"/><param key="to_zone" value="west"/><ride from="C0B0" to="A0B0" arrivalPos="95.09" lines="taxi"/></person>
</routes>
