<?defaults soap=1.1?>
<!-- TLS and a Timestamp; nobody is named. -->
{{https}}
{{references}}
