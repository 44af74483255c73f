package wss.peer;

import javax.net.ssl.HttpsURLConnection;

/** Metro as a service and as a client. */
public final class MetroMain {
    private MetroMain() {
    }

    public static void main(String[] args) throws Exception {
        Lines.prepare("MetroMain", args);
        // The monitoring beans of two endpoints would clash.
        System.setProperty("com.sun.xml.ws.monitoring.endpoint", "false");
        KeyFolder keys = new KeyFolder(args[0]);
        HttpsURLConnection.setDefaultSSLSocketFactory(keys.tls().getSocketFactory());
        HttpsURLConnection.setFollowRedirects(false);
        boolean given = args.length == 3;
        MetroServer server =
            new MetroServer(keys, given ? Integer.parseInt(args[1]) : 0, given ? Integer.parseInt(args[2]) : 0);
        Lines.serve(request -> switch (request.verb()) {
            case "publish" -> server.publish(request);
            case "served" -> server.served(request);
            case "call" -> MetroClient.call(keys, request);
            default -> throw new IllegalArgumentException("unknown verb " + request.verb());
        });
    }
}
