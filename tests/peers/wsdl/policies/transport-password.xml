<?defaults soap=1.1?>
<!-- A password as text under TLS. -->
{{https}}
<sp:SignedSupportingTokens><wsp:Policy>{{password}}</wsp:Policy></sp:SignedSupportingTokens>
{{references}}
