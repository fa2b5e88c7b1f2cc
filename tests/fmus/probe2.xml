<fmiModelDescription fmiVersion="2.0" modelName="probe2" guid="1" numberOfEventIndicators="1">
  <ModelExchange modelIdentifier="probe2" canGetAndSetFMUstate="true"/>
  <CoSimulation modelIdentifier="probe2" canHandleVariableCommunicationStepSize="true" canGetAndSetFMUstate="true"/>
  <UnitDefinitions><Unit name="thou"><BaseUnit m="1" factor="2.54e-5"/></Unit></UnitDefinitions>
  <ModelVariables>
    <ScalarVariable name="u" valueReference="0" causality="input"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="y" valueReference="1" causality="output"><Real/></ScalarVariable>
    <ScalarVariable name="clock" valueReference="4" causality="output"><Real unit="s"/></ScalarVariable>
    <ScalarVariable name="height" valueReference="5" initial="exact"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="speed" valueReference="6" initial="exact"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="der(height)" valueReference="6"><Real derivative="4"/></ScalarVariable>
    <ScalarVariable name="der(speed)" valueReference="3"><Real derivative="5"/></ScalarVariable>
    <ScalarVariable name="gain" valueReference="2" causality="parameter" variability="tunable"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="bias" valueReference="3" causality="parameter" variability="fixed"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="fault" valueReference="0" causality="parameter" variability="fixed"><Integer start="0" max="6"/></ScalarVariable>
    <ScalarVariable name="steps" valueReference="1" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="ticked" valueReference="9" variability="discrete"><Real/></ScalarVariable>
    <ScalarVariable name="length" valueReference="7" causality="input"><Real unit="thou" start="0"/></ScalarVariable>
    <ScalarVariable name="raw/length" valueReference="7"><Real/></ScalarVariable>
    <ScalarVariable name="km" valueReference="7"><Real unit="km"/></ScalarVariable>
    <ScalarVariable name="torque[1]" valueReference="8" causality="input"><Real unit="N.m" start="0"/></ScalarVariable>
    <ScalarVariable name="echo" valueReference="8"><Real unit="Nm"/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs><Unknown index="2" dependencies="1"/><Unknown index="3" dependencies=""/></Outputs>
    <Derivatives><Unknown index="6"/><Unknown index="7"/></Derivatives>
  </ModelStructure>
</fmiModelDescription>
