package wss.peer;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import javax.net.ssl.KeyManagerFactory;
import javax.xml.namespace.QName;
import javax.xml.ws.soap.SOAPBinding;
import org.apache.cxf.Bus;
import org.apache.cxf.BusFactory;
import org.apache.cxf.configuration.jsse.TLSServerParameters;
import org.apache.cxf.jaxws.EndpointImpl;
import org.apache.cxf.message.Message;
import org.apache.cxf.transport.http_jetty.JettyHTTPServerEngineFactory;

/** Publishes endpoints on demand, on one HTTP and one HTTPS port. */
final class CxfServer {
    static final String SUITE = "Basic256Sha256";

    private static final String HOST = "127.0.0.1";

    private final Bus bus = BusFactory.newInstance().createBus();
    private final AtomicInteger served = new AtomicInteger();
    private final Map<List<Object>, String> issuers = new HashMap<>();
    private final CxfParties parties;
    private final CxfSts sts;
    private int httpPort;
    private int httpsPort;
    private boolean tlsReady;
    private int published;

    /** A port of 0 is picked when it is first needed. */
    CxfServer(CxfParties parties, int httpPort, int httpsPort) {
        this.parties = parties;
        this.httpPort = httpPort;
        this.httpsPort = httpsPort;
        sts = new CxfSts(parties);
    }

    Answer publish(Request request) throws Exception {
        Contract contract = Contract.from(request, SUITE, null);
        boolean sha256 = CxfParties.sha256(request);
        String url;
        String issuer = null;
        if (contract.isSts()) {
            boolean encrypt = encryptToken(request);
            request.finish();
            url = sts(contract, sha256, encrypt);
        } else {
            String alter = CxfWire.alteration(request);
            issuer = issuer(contract, request, sha256);
            request.finish();
            EndpointImpl endpoint = start(new CxfService(served), contract, issuer, sha256);
            if (!"none".equals(alter)) {
                endpoint.getServer().getEndpoint().getOutInterceptors().add(CxfWire.altering(alter));
            }
            url = endpoint.getAddress();
        }
        return new Answer("ok").with("url", url).with("wsdl", url + "?wsdl").with("sts", issuer);
    }

    Answer served(Request request) {
        request.finish();
        return new Answer("ok").with("calls", served.get());
    }

    /** The address of the STS that a contract names, if any: the field "sts-url", or else one of this driver. */
    String issuer(Contract contract, Request request, boolean sha256) throws Exception {
        if (contract.sts() == null) {
            return null;
        }
        return request.has("sts-url")
            ? request.required("sts-url") : sts(contract.issuer(), sha256, encryptToken(request));
    }

    EndpointImpl start(Object implementor, Contract contract, String issuer, boolean sha256) throws Exception {
        BusFactory.setThreadDefaultBus(bus);
        String url = origin(contract.needsTls()) + "/" + ++published + "/" + contract.policy();
        String wsdl = contract.wsdl(url, issuer);
        Map<String, Object> properties = parties.server(contract.isSts(), sha256);
        // Without this CXF digests the bare xop:Include, whatever the policy says.
        properties.put(Message.MTOM_ENABLED, wsdl.contains("OptimizedMimeSerialization"));
        String namespace = contract.isSts() ? Contract.TOKENS : Contract.DOCUMENTS;
        String name = contract.isSts() ? "Tokens" : "Documents";
        EndpointImpl endpoint = new EndpointImpl(bus, implementor,
            "1.2".equals(contract.soap()) ? SOAPBinding.SOAP12HTTP_BINDING : SOAPBinding.SOAP11HTTP_BINDING);
        endpoint.setProperties(properties);
        endpoint.setServiceName(new QName(namespace, name + "Service"));
        endpoint.setEndpointName(new QName(namespace, name + "Port"));
        endpoint.setWsdlLocation(Contract.temporary(wsdl).toUri().toString());
        endpoint.setAddress(url);
        endpoint.publish();
        return endpoint;
    }

    private static boolean encryptToken(Request request) {
        return "encrypted".equals(request.choice("token", "clear", "encrypted"));
    }

    private String sts(Contract contract, boolean sha256, boolean encrypt) throws Exception {
        List<Object> variant = List.of(contract, sha256, encrypt);
        if (!issuers.containsKey(variant)) {
            issuers.put(variant, start(sts.provider(encrypt), contract, null, sha256).getAddress());
        }
        return issuers.get(variant);
    }

    private String origin(boolean tls) throws Exception {
        if (!tls) {
            httpPort = orFree(httpPort);
            return "http://" + HOST + ":" + httpPort;
        }
        if (!tlsReady) {
            httpsPort = orFree(httpsPort);
            KeyManagerFactory identity = KeyManagerFactory.getInstance("SunX509");
            identity.init(parties.keys().store("tls"), KeyFolder.PIN.toCharArray());
            TLSServerParameters parameters = new TLSServerParameters();
            parameters.setKeyManagers(identity.getKeyManagers());
            bus.getExtension(JettyHTTPServerEngineFactory.class)
                .setTLSServerParametersForPort(HOST, httpsPort, parameters);
            tlsReady = true;
        }
        return "https://" + HOST + ":" + httpsPort;
    }

    /** CXF keys its servers by port, so it must know the number before it binds. */
    private static int orFree(int port) throws IOException {
        if (port != 0) {
            return port;
        }
        try (ServerSocket probe = new ServerSocket(0, 1, InetAddress.getByName(HOST))) {
            return probe.getLocalPort();
        }
    }
}
