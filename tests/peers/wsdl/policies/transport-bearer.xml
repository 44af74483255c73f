<?defaults soap=1.1 saml=2.0 sts=sts-password?>
<!-- A bearer assertion under TLS. -->
{{https}}
<sp:SignedSupportingTokens><wsp:Policy>{{bearer-token}}</wsp:Policy></sp:SignedSupportingTokens>
{{references}}
{{entropy}}
