<?defaults soap=1.2 saml=2.0 sts=sts-certificate?>
<!-- The public proof key signs the Timestamp and wsa:To. -->
{{https}}
<sp:EndorsingSupportingTokens>
  <wsp:Policy>
    {{public-key-token}}
    {{signed-to}}
  </wsp:Policy>
</sp:EndorsingSupportingTokens>
{{references}}
{{entropy}}
