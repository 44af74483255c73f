<?defaults soap=1.2 saml=1.1 sts=sts-password?>
<!-- The symmetric proof key signs the Timestamp. -->
{{https}}
<sp:EndorsingSupportingTokens><wsp:Policy>{{symmetric-key-token}}</wsp:Policy></sp:EndorsingSupportingTokens>
{{references}}
{{entropy}}
