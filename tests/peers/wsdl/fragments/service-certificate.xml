<sp:X509Token sp:IncludeToken="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702/IncludeToken/Never">
  <wsp:Policy>
    <sp:RequireThumbprintReference/>
    <sp:WssX509V3Token10/>
  </wsp:Policy>
</sp:X509Token>
