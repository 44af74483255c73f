<mime:OptimizedMimeSerialization xmlns:mime="http://schemas.xmlsoap.org/ws/2004/09/policy/optimizedmimeserialization"/>
