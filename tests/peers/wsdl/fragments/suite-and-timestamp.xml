<sp:AlgorithmSuite><wsp:Policy><{{suite}}/></wsp:Policy></sp:AlgorithmSuite>
<sp:Layout><wsp:Policy><sp:{{layout}}/></wsp:Policy></sp:Layout>
<sp:IncludeTimestamp/>
