<?defaults soap=1.2 parts=encrypted?>
<!-- As symmetric-endorsed, but nobody endorses the signature. -->
{{derived-from-encrypted-key}}
{{references-and-confirmation}}
