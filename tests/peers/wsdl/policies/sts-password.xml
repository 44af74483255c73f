<?defaults soap=1.2?>
<!-- An STS that takes a password under TLS. -->
{{https}}
<sp:SignedSupportingTokens><wsp:Policy>{{password}}</wsp:Policy></sp:SignedSupportingTokens>
{{references}}
{{entropy}}
