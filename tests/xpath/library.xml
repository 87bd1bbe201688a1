<?xml version="1.0"?><?style plain?><!-- stock -->
<library xmlns:p="urn:prices" xml:lang="en-GB" name="A &amp; B">
  <wing id="east" floor="1">Quiet <em>please</em>
    <shelf id="1"><book id="a" p:cost="10.5" xml:id="first"><title>Emma</title><pages>474</pages></book>
      <book id="b" p:cost="7"><title xml:lang="fr">Nana</title><pages> 512 </pages><!--worn--></book></shelf>
    <shelf id="2"><book id="a" p:cost="0.1"><title>It's "odd" &lt;</title><pages>n/a</pages></book></shelf>
    <shelf id="2"><book id="twin"><title><![CDATA[a<b]]> and more</title><pages>3</pages></book></shelf>
  </wing>
  <annexes>
    <wing id="o'neil" floor="2"><?sort by title?><shelf id="1"><p:note id="n" p:cost="2">50%</p:note></shelf></wing>
    <wing id="west" floor="3" xmlns="urn:west"><shelf id="1"><book id="c" xml:id="last"><pages>90</pages></book></shelf></wing>
  </annexes>
  <wing id="north" floor="4"><shelf id="9" see="first last"/></wing>
</library>
