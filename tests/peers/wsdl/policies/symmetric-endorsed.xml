<?defaults soap=1.2 saml=2.0 sts=sts-password parts=encrypted?>
<!-- Keys derived from a key encrypted for the service; the proof key endorses the signature. -->
{{derived-from-encrypted-key}}
<sp:EndorsingSupportingTokens><wsp:Policy>{{symmetric-key-token}}</wsp:Policy></sp:EndorsingSupportingTokens>
{{references-and-confirmation}}
{{entropy}}
