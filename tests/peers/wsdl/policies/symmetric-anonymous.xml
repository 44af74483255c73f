<?defaults soap=1.1 parts=encrypted?>
<!-- A key encrypted for the service protects both directions; nobody is named. -->
<sp:SymmetricBinding>
  <wsp:Policy>
    <sp:ProtectionToken><wsp:Policy>{{service-certificate}}</wsp:Policy></sp:ProtectionToken>
    {{suite-and-timestamp}}
    <sp:OnlySignEntireHeadersAndBody/>
  </wsp:Policy>
</sp:SymmetricBinding>
{{references}}
