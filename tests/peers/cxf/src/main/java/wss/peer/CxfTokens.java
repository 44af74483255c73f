package wss.peer;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import javax.xml.namespace.QName;
import org.apache.cxf.staxutils.StaxUtils;
import org.apache.cxf.ws.security.SecurityConstants;
import org.apache.cxf.ws.security.tokenstore.SecurityToken;
import org.apache.cxf.ws.security.trust.STSClient;
import org.apache.cxf.ws.security.trust.TrustException;
import org.w3c.dom.Element;
import org.w3c.dom.Node;

/** CXF's WS-Trust client. It keeps the tokens that it got, by number. */
final class CxfTokens {
    private static final String TRUST = "http://docs.oasis-open.org/ws-sx/ws-trust/200512/";

    private final Map<String, SecurityToken> held = new HashMap<>();
    private final CxfParties parties;

    CxfTokens(CxfParties parties) {
        this.parties = parties;
    }

    Answer ask(Request request) throws Exception {
        String wsdl = parties.keys().fetch(request.required("wsdl"));
        Contract.addressOf(wsdl);
        Map<String, Object> caller = parties.caller(request, "client", CxfParties.sha256(request));
        caller.put(SecurityConstants.ENCRYPT_USERNAME, "sts");
        try (CxfSession session = new CxfSession(parties.keys())) {
            STSClient client = new STSClient(session.bus());
            client.setWsdlLocation(Contract.temporary(wsdl).toUri().toString());
            client.setServiceQName(new QName(Contract.TOKENS, "TokensService"));
            client.setEndpointQName(new QName(Contract.TOKENS, "TokensPort"));
            client.setProperties(caller);
            client.setAddressingNamespace("http://www.w3.org/2005/08/addressing");
            boolean issue = "issue".equals(request.verb());
            String audience = issue ? prepareIssue(request, client) : null;
            SecurityToken token = issue ? null : held(request.required("id"));
            String out = issue || "renew".equals(request.verb()) ? request.optional("out", null) : null;
            request.finish();
            try {
                return switch (request.verb()) {
                    case "issue" -> keep(client.requestSecurityToken(audience), out);
                    case "renew" -> keep(client.renewSecurityToken(token), out);
                    case "validate" -> validate(client, token);
                    default -> client.cancelSecurityToken(token)
                        ? new Answer("ok") : session.verdict(new TrustException(new Exception("not cancelled")));
                };
            } catch (RuntimeException failure) {
                return session.verdict(failure);
            }
        }
    }

    private String prepareIssue(Request request, STSClient client) {
        client.setTokenType(Contract.tokenType(request.choice("saml", "2.0", "1.1")));
        client.setKeyType(TRUST + request.choice("key-type", "Bearer", "PublicKey", "SymmetricKey"));
        client.setUseCertificateForConfirmationKeyInfo(true);
        if (request.has("act-as")) {
            client.setActAs(held(request.required("act-as")).getToken());
        }
        return request.required("audience");
    }

    private static Answer validate(STSClient client, SecurityToken token) throws Exception {
        try {
            client.validateSecurityToken(token);
            return new Answer("ok");
        } catch (TrustException invalid) {
            return new Answer("refused").with("by", "sts").with("fault", "none").with("reason", invalid.getMessage());
        }
    }

    private SecurityToken held(String id) {
        if (!held.containsKey(id)) {
            throw new IllegalArgumentException("no token was issued with the id " + id);
        }
        return held.get(id);
    }

    private Answer keep(SecurityToken token, String out) throws Exception {
        String id = String.valueOf(held.size() + 1);
        held.put(id, token);
        Element element = token.getToken();
        if (out != null) {
            Files.writeString(Path.of(out), StaxUtils.toString(element));
        }
        String name = element.hasAttribute("AssertionID") ? "NameIdentifier" : "NameID";
        Node subject = element.getElementsByTagNameNS("*", name).item(0);
        return new Answer("ok").with("id", id).with("element", element.getLocalName())
            .with("subject", subject == null ? null : subject.getTextContent())
            .with("secret-bytes", token.getSecret() == null ? null : token.getSecret().length);
    }
}
