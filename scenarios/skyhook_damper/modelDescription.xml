<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="skyhook" guid="{skyhook-1}">
  <CoSimulation modelIdentifier="skyhook" canHandleVariableCommunicationStepSize="true"
                canGetAndSetFMUstate="true" canSerializeFMUstate="true">
    <SourceFiles><File name="skyhook.c"/></SourceFiles>
  </CoSimulation>
  <UnitDefinitions>
    <Unit name="m/s"><BaseUnit m="1" s="-1"/></Unit>
    <Unit name="N"><BaseUnit kg="1" m="1" s="-2"/></Unit>
    <Unit name="N.s/m"><BaseUnit kg="1" s="-1"/></Unit>
    <Unit name="s"><BaseUnit s="1"/></Unit>
  </UnitDefinitions>
  <ModelVariables>
    <ScalarVariable name="velocity" valueReference="0" causality="input"><Real unit="m/s" start="0"/></ScalarVariable>
    <ScalarVariable name="force" valueReference="1" causality="output" initial="exact"><Real unit="N" start="0"/></ScalarVariable>
    <ScalarVariable name="damping" valueReference="2" causality="parameter" variability="fixed"><Real unit="N.s/m" start="60000"/></ScalarVariable>
    <ScalarVariable name="lag" valueReference="3" causality="parameter" variability="fixed"><Real unit="s" min="0" start="0.01"/></ScalarVariable>
    <ScalarVariable name="limit" valueReference="4" causality="parameter" variability="fixed"><Real unit="N" min="0" start="10000"/></ScalarVariable>
  </ModelVariables>
  <ModelStructure><Outputs><Unknown index="2" dependencies=""/></Outputs></ModelStructure>
</fmiModelDescription>
