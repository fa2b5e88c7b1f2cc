<fmiModelDescription fmiVersion="1.0" modelName="old" modelIdentifier="old" guid="application/x-fmu-sharedlibrary"
    numberOfContinuousStates="1" numberOfEventIndicators="0">
  <UnitDefinitions>
    <BaseUnit unit="mm"><DisplayUnitDefinition displayUnit="cm" gain="0.1"/></BaseUnit>
  </UnitDefinitions>
  <TypeDefinitions>
    <Type name="Length"><RealType unit="mm" displayUnit="cm"/></Type>
    <Type name="Fault"><EnumerationType><Item name="sound"/><Item name="pends"/><Item name="discards"/></EnumerationType></Type>
  </TypeDefinitions>
  <ModelVariables>
    <ScalarVariable name="u" valueReference="0" causality="input"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="same_u" valueReference="0" causality="input" alias="alias"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="y" valueReference="1" causality="output"><Real/><DirectDependency><Name>u</Name></DirectDependency></ScalarVariable>
    <ScalarVariable name="minus_y" valueReference="1" causality="output" alias="negatedAlias"><Real/></ScalarVariable>
    <ScalarVariable name="x" valueReference="2" causality="output"><Real/><DirectDependency/></ScalarVariable>
    <ScalarVariable name="travel" valueReference="2" alias="alias"><Real declaredType="Length"/></ScalarVariable>
    <ScalarVariable name="gain" valueReference="3" causality="internal" variability="parameter"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="loss" valueReference="3" variability="parameter" alias="negatedAlias"><Real start="-1" max="0"/></ScalarVariable>
    <ScalarVariable name="x0" valueReference="4" causality="input" variability="parameter"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="clock" valueReference="5" causality="output"><Real unit="s"/><DirectDependency/></ScalarVariable>
    <ScalarVariable name="twice" valueReference="6" variability="parameter"><Real/></ScalarVariable>
    <ScalarVariable name="n" valueReference="0" causality="input" variability="discrete"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="minus_n" valueReference="0" causality="output" variability="discrete" alias="negatedAlias"><Integer/></ScalarVariable>
    <ScalarVariable name="fault" valueReference="1" variability="parameter"><Enumeration declaredType="Fault" start="1"/></ScalarVariable>
    <ScalarVariable name="on" valueReference="0" causality="input" variability="discrete"><Boolean start="false"/></ScalarVariable>
    <ScalarVariable name="off" valueReference="0" causality="output" variability="discrete" alias="negatedAlias"><Boolean/></ScalarVariable>
    <ScalarVariable name="word" valueReference="0" causality="input" variability="discrete"><String start=""/></ScalarVariable>
    <ScalarVariable name="said" valueReference="0" causality="output" variability="discrete" alias="alias"><String/></ScalarVariable>
  </ModelVariables>
  <Implementation><CoSimulation_StandAlone>
    <Capabilities canHandleVariableCommunicationStepSize="true" canInterpolateInputs="true"/>
  </CoSimulation_StandAlone></Implementation>
</fmiModelDescription>
