<?defaults soap=1.2 saml=1.1 sts=sts-password parts=encrypted?>
<!-- Keys derived from the proof key protect both directions. -->
<sp:SymmetricBinding>
  <wsp:Policy>
    <sp:ProtectionToken>
      <wsp:Policy>
        <sp:IssuedToken sp:IncludeToken="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702/IncludeToken/AlwaysToRecipient">
          {{issuer}}
          <sp:RequestSecurityTokenTemplate>
            <wst:TokenType>{{token-type}}</wst:TokenType>
            <wst:KeyType>http://docs.oasis-open.org/ws-sx/ws-trust/200512/SymmetricKey</wst:KeyType>
            <wst:KeySize>256</wst:KeySize>
          </sp:RequestSecurityTokenTemplate>
          <wsp:Policy>
            <sp:RequireDerivedKeys/>
            <sp:RequireInternalReference/>
          </wsp:Policy>
        </sp:IssuedToken>
      </wsp:Policy>
    </sp:ProtectionToken>
    {{suite-and-timestamp}}
    <sp:OnlySignEntireHeadersAndBody/>
  </wsp:Policy>
</sp:SymmetricBinding>
{{references}}
{{entropy}}
