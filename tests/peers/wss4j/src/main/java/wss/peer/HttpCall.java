package wss.peer;

import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Set;
import org.apache.wss4j.dom.WSConstants;
import org.w3c.dom.Document;
import org.w3c.dom.Element;

/** Secures a request, posts it to a loopback service and verifies the response. */
final class HttpCall {
    private static final Duration TIMEOUT = Duration.ofSeconds(30);
    private static final Set<String> LOOPBACK = Set.of("127.0.0.1", "[::1]", "localhost");

    private HttpCall() {
    }

    static Answer run(Request request) throws Exception {
        URI url = URI.create(request.required("url"));
        if (!"http".equals(url.getScheme()) || url.getHost() == null || !LOOPBACK.contains(url.getHost())) {
            throw new IllegalArgumentException("url: expected http on a loopback host, found " + url);
        }
        Document message = Xml.parse(request.file("message"));
        Sender sender = new Sender(request);
        Receiver receiver = Receiver.from(request, null);
        request.finish();
        sender.secure(message);

        HttpRequest.Builder post = HttpRequest.newBuilder(url).timeout(TIMEOUT)
            .POST(HttpRequest.BodyPublishers.ofByteArray(Xml.serialise(message)));
        if (isSoap12(message)) {
            post.header("Content-Type", "application/soap+xml; charset=utf-8");
        } else {
            post.header("Content-Type", "text/xml; charset=utf-8").header("SOAPAction", "\"\"");
        }
        HttpResponse<byte[]> response = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1)
            .proxy(HttpClient.Builder.NO_PROXY).connectTimeout(TIMEOUT).build()
            .send(post.build(), HttpResponse.BodyHandlers.ofByteArray());

        Answer answer;
        try {
            answer = response.statusCode() == 200 ? receiver.verify(response.body()).answer() : fault(response.body());
        } catch (Refusal refusal) {
            answer = refusal.answer();
        }
        return answer.with("status", response.statusCode())
            .with("content-type", response.headers().firstValue("Content-Type").orElse(null));
    }

    private static Answer fault(byte[] response) throws Refusal {
        Document message = Xml.parse(response);
        Element fault = Xml.find(Xml.body(message), "Fault");
        Element code;
        Element reason;
        if (isSoap12(message)) {
            Element outer = Xml.find(fault, "Code");
            code = Xml.children(outer).size() > 1 ? Xml.find(outer, "Subcode", "Value") : Xml.find(outer, "Value");
            reason = Xml.find(fault, "Reason", "Text");
        } else {
            code = Xml.find(fault, "faultcode");
            reason = Xml.find(fault, "faultstring");
        }
        String name = code.getTextContent().strip();
        int colon = name.indexOf(':');
        return new Answer("refused").with("by", "service").with("fault", name)
            .with("fault-namespace", code.lookupNamespaceURI(colon < 0 ? null : name.substring(0, colon)))
            .with("reason", reason.getTextContent());
    }

    private static boolean isSoap12(Document message) {
        return WSConstants.URI_SOAP12_ENV.equals(message.getDocumentElement().getNamespaceURI());
    }
}
