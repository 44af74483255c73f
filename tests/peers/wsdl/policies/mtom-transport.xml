<?defaults soap=1.2 saml=2.0 sts=sts-password?>
<!-- Packages that only TLS protects, with a bearer assertion. -->
{{mtom}}
{{https}}
<sp:SignedSupportingTokens><wsp:Policy>{{bearer-token}}</wsp:Policy></sp:SignedSupportingTokens>
{{references}}
{{entropy}}
