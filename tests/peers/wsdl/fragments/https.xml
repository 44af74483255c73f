<sp:TransportBinding>
  <wsp:Policy>
    <sp:TransportToken><wsp:Policy><sp:HttpsToken><wsp:Policy/></sp:HttpsToken></wsp:Policy></sp:TransportToken>
    {{suite-and-timestamp}}
  </wsp:Policy>
</sp:TransportBinding>
