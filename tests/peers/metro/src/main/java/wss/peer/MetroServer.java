package wss.peer;

import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import jakarta.xml.ws.Endpoint;
import jakarta.xml.ws.soap.SOAPBinding;
import java.io.IOException;
import java.io.StringReader;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import javax.xml.transform.stream.StreamSource;

/** Publishes endpoints on demand, on the JDK's HTTP and HTTPS servers. */
final class MetroServer {
    private static final String HOST = "127.0.0.1";

    private final AtomicInteger served = new AtomicInteger();
    private final KeyFolder keys;
    private final HttpServer http;
    private final HttpsServer https;
    private int published;

    MetroServer(KeyFolder keys, int httpPort, int httpsPort) throws IOException {
        this.keys = keys;
        http = HttpServer.create(new InetSocketAddress(HOST, httpPort), 0);
        https = HttpsServer.create(new InetSocketAddress(HOST, httpsPort), 0);
        https.setHttpsConfigurator(new HttpsConfigurator(keys.tls()));
        http.start();
        https.start();
    }

    Answer publish(Request request) throws Exception {
        Contract contract = MetroSettings.contract(request, null);
        request.finish();
        HttpServer server = contract.needsTls() ? https : http;
        String path = "/" + ++published + "/" + contract.policy();
        String url = (server == https ? "https://" : "http://") + HOST + ":" + server.getAddress().getPort() + path;
        Endpoint endpoint = Endpoint.create(
            "1.2".equals(contract.soap()) ? SOAPBinding.SOAP12HTTP_BINDING : SOAPBinding.SOAP11HTTP_BINDING,
            new MetroService(served));
        String wsdl = MetroSettings.service(contract.wsdl(url, null), keys);
        String location = Contract.temporary(wsdl).toUri().toString();
        endpoint.setMetadata(List.of(new StreamSource(new StringReader(wsdl), location)));
        endpoint.publish(server.createContext(path));
        return new Answer("ok").with("url", url).with("wsdl", url + "?wsdl");
    }

    Answer served(Request request) {
        request.finish();
        return new Answer("ok").with("calls", served.get());
    }
}
