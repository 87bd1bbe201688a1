<ale:ECSpec xmlns:ale="urn:epcglobal:ale:xsd:1" xmlns:sm="urn:stockmesh:ale:1">
  <logicalReaders>
    <logicalReader>stock:paris</logicalReader>
  </logicalReaders>
  <boundarySpec>
    <duration unit="MS">1</duration>
  </boundarySpec>
  <reportSpecs>
    <reportSpec reportName="trail-bikes">
      <reportSet set="CURRENT"/>
      <filterSpec>
        <includePatterns>
          <includePattern>urn:epc:pat:sgtin-96:*.0614141.012345.*</includePattern>
        </includePatterns>
      </filterSpec>
      <output includeEPC="true" includeCount="true"/>
      <sm:atLeast k="10"/>
      <sm:price/>
    </reportSpec>
  </reportSpecs>
</ale:ECSpec>
