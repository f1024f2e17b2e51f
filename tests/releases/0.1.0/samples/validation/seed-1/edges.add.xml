<?xml version="1.0" encoding="UTF-8"?>
<additional>
    <edgeData id="taxi" vTypes="taxi" file="fleet_edges.xml" begin="0.00" end="120.00" excludeEmpty="true"/>
    <edgeData id="car" vTypes="car" file="car_edges.xml" begin="0.00" end="120.00" excludeEmpty="true"/>
</additional>
