package wss.peer;

import java.security.cert.X509Certificate;
import java.util.List;
import org.apache.wss4j.common.saml.SamlAssertionWrapper;
import org.apache.wss4j.dom.WSConstants;
import org.apache.wss4j.dom.WSDataRef;
import org.apache.wss4j.dom.engine.WSSecurityEngineResult;
import org.apache.wss4j.dom.handler.WSHandlerResult;
import org.w3c.dom.Document;
import org.w3c.dom.Element;
import org.w3c.dom.NodeList;

/** What WSS4J found in a message that it accepted. The assertion is null if there was none. */
record Verified(
    Document message, WSHandlerResult results, SamlAssertionWrapper assertion, WSSecurityEngineResult signature
) {
    static List<WSSecurityEngineResult> actions(WSHandlerResult results, int action) {
        return results.getActionResults().getOrDefault(action, List.of());
    }

    static List<WSDataRef> references(WSSecurityEngineResult result) {
        return result.get(WSSecurityEngineResult.TAG_DATA_REF_URIS) instanceof List<?> list
            ? list.stream().map(WSDataRef.class::cast).toList() : List.of();
    }

    String confirmation() {
        if (assertion == null) {
            return "x509";
        }
        String method = assertion.getConfirmationMethods().get(0);
        return method.substring(method.lastIndexOf(':') + 1);
    }

    Answer answer() throws Refusal {
        Answer answer = new Answer("ok").with("confirmation", confirmation());
        if (assertion != null) {
            answer.with("saml", assertion.getSaml2() == null ? "1.1" : "2.0")
                .with("subject", assertion.getSubjectName())
                .with("issuer", assertion.getIssuerString());
            addAttributes(answer);
        }
        if (signature.get(WSSecurityEngineResult.TAG_X509_CERTIFICATE) instanceof X509Certificate signer) {
            answer.with("signer", signer.getSubjectX500Principal().getName());
        }
        answer.with("algorithm", signature.get(WSSecurityEngineResult.TAG_SIGNATURE_METHOD))
            .with("signed", names(List.of(signature)))
            .with("encrypted", names(actions(results, WSConstants.ENCR)));
        for (Element block : Xml.applicationHeaders(message)) {
            answer.with("header", block.getTextContent());
        }
        return answer.with("body", Xml.body(message).getTextContent());
    }

    private void addAttributes(Answer answer) {
        Element root = assertion.getElement();
        NodeList values = root.getElementsByTagNameNS(root.getNamespaceURI(), "AttributeValue");
        for (int i = 0; i < values.getLength(); i++) {
            Element attribute = (Element) values.item(i).getParentNode();
            String name = attribute.getAttribute(assertion.getSaml2() == null ? "AttributeName" : "Name");
            answer.with("attribute", name + "=" + values.item(i).getTextContent());
        }
    }

    private static String names(List<WSSecurityEngineResult> results) {
        return String.join(",", results.stream().flatMap(result -> references(result).stream())
            .map(reference -> reference.getName().getLocalPart()).distinct().sorted().toList());
    }
}
