<viewsettings>
    <scheme name="sumopool">
        <opengl dither="0" fps="0" drawBoundaries="0" forceDrawRectangleSelection="0"/>
        <background backgroundColor="white" showGrid="0"/>
        <edges laneEdgeMode="0" laneShowBorders="0" showBikeMarkings="0" showLinkDecals="0" showLinkRules="0"
               showRails="0" hideConnectors="1" widthExaggeration="1.3" minSize="0">
            <colorScheme name="uniform">
                <entry color="208,213,219" name="road"/>
                <entry color="240,242,244" name="sidewalk"/>
                <entry color="240,242,244" name="bike lane"/>
                <entry color="240,242,244" name="green verge"/>
                <entry color="225,238,245" name="waterway"/>
                <entry color="240,242,244" name="railway"/>
                <entry color="208,213,219" name="rails on road"/>
                <entry color="240,242,244" name="no passenger"/>
                <entry color="240,242,244" name="closed"/>
                <entry color="240,242,244" name="connector"/>
                <entry color="240,242,244" name="forbidden"/>
                <entry color="240,242,244" name="airway"/>
            </colorScheme>
        </edges>
        <vehicles vehicleMode="0" vehicleQuality="0" vehicle_minSize="0" vehicle_exaggeration="0.8"
                  vehicle_constantSize="1" vehicle_constantSizeSelected="1" showBlinker="0"/>
        <persons personMode="0" personQuality="1" person_minSize="0" person_exaggeration="0.7"
                 person_constantSize="1" person_constantSizeSelected="1"/>
        <junctions junctionMode="0" drawShape="1" drawCrossingsAndWalkingareas="0">
            <colorScheme name="uniform">
                <entry color="208,213,219"/>
                <entry color="225,238,245" name="waterway"/>
                <entry color="240,242,244" name="railway"/>
            </colorScheme>
        </junctions>
        <legend showSizeLegend="1" showColorLegend="0" showVehicleColorLegend="0"/>
    </scheme>
</viewsettings>
