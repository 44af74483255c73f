<?defaults soap=1.2?>
<!-- An STS under TLS; a certificate signs the Timestamp and wsa:To. -->
{{https}}
<sp:EndorsingSupportingTokens>
  <wsp:Policy>
    {{caller-certificate}}
    {{signed-to}}
  </wsp:Policy>
</sp:EndorsingSupportingTokens>
{{references}}
{{entropy}}
