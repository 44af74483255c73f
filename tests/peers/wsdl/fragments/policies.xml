<wsp:Policy wsu:Id="BindingPolicy">
  <wsam:Addressing><wsp:Policy/></wsam:Addressing>
  {{assertions}}
</wsp:Policy>
<wsp:Policy wsu:Id="PartsPolicy">
  {{parts}}
</wsp:Policy>
