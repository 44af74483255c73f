{{parts-signed}}
<sp:EncryptedParts><sp:Body/></sp:EncryptedParts>
