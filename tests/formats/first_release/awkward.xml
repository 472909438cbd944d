<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model>
    <listOfCompartments>
      <compartment id="ecoepi_compartment" spatialDimensions="3" size="1" constant="true"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="susceptibles" name="susceptibles" compartment="ecoepi_compartment" initialAmount="9" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
      <species id="I" name="I" compartment="ecoepi_compartment" initialAmount="1" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="beta" name="β" value="0.5" constant="true"/>
      <parameter id="k" name="k" value="0.25" constant="true"/>
      <parameter id="K" name="K" value="2" constant="true"/>
      <parameter id="time_1" name="time" value="4" constant="true"/>
      <parameter id="end" name="end" value="1" constant="true"/>
      <parameter id="sum" name="sum" value="0.125" constant="true"/>
      <parameter id="force_of_infection" name="force_of_infection" constant="false"/>
      <parameter id="prevalence_now" name="prevalence_now" constant="false"/>
    </listOfParameters>
    <listOfRules>
      <rateRule variable="susceptibles">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <plus/>
            <apply>
              <times/>
              <ci> K </ci>
              <apply>
                <plus/>
                <ci> time_1 </ci>
                <apply>
                  <times/>
                  <cn> -3 </cn>
                  <apply>
                    <floor/>
                    <apply>
                      <times/>
                      <apply>
                        <divide/>
                        <cn> 1 </cn>
                        <cn> 3 </cn>
                      </apply>
                      <ci> time_1 </ci>
                    </apply>
                  </apply>
                </apply>
              </apply>
            </apply>
            <apply>
              <times/>
              <cn> -1 </cn>
              <ci> force_of_infection </ci>
              <ci> susceptibles </ci>
            </apply>
          </apply>
        </math>
      </rateRule>
      <rateRule variable="I">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <plus/>
            <apply>
              <times/>
              <ci> force_of_infection </ci>
              <ci> susceptibles </ci>
            </apply>
            <apply>
              <times/>
              <ci> sum </ci>
              <piecewise>
                <piece>
                  <cn> 0 </cn>
                  <apply>
                    <lt/>
                    <csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time"> time </csymbol>
                    <cn> 1 </cn>
                  </apply>
                </piece>
                <otherwise>
                  <cn> 1 </cn>
                </otherwise>
              </piecewise>
            </apply>
            <apply>
              <times/>
              <cn> -1 </cn>
              <ci> I </ci>
              <apply>
                <plus/>
                <ci> end </ci>
                <ci> k </ci>
              </apply>
            </apply>
          </apply>
        </math>
      </rateRule>
      <assignmentRule variable="force_of_infection">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <times/>
            <ci> I </ci>
            <ci> beta </ci>
          </apply>
        </math>
      </assignmentRule>
      <assignmentRule variable="prevalence_now">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <times/>
            <ci> I </ci>
            <apply>
              <power/>
              <apply>
                <plus/>
                <ci> I </ci>
                <ci> susceptibles </ci>
              </apply>
              <cn> -1 </cn>
            </apply>
          </apply>
        </math>
      </assignmentRule>
    </listOfRules>
  </model>
</sbml>
