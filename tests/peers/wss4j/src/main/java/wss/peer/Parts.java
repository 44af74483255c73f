package wss.peer;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.apache.wss4j.common.WSEncryptionPart;
import org.w3c.dom.Document;
import org.w3c.dom.Element;

/** Finds the message parts that a request names, and alters them. */
final class Parts {
    private Parts() {
    }

    static WSEncryptionPart of(Element element, String mode) {
        WSEncryptionPart part = new WSEncryptionPart(element.getLocalName(), element.getNamespaceURI(), mode);
        part.setElement(element);
        return part;
    }

    static List<WSEncryptionPart> named(Document message, List<String> names) throws Refusal {
        List<WSEncryptionPart> parts = new ArrayList<>();
        Element security = Xml.security(message);
        for (String name : names) {
            switch (name) {
                case "body" -> parts.add(of(Xml.body(message), "Content"));
                case "timestamp" -> parts.add(of(Xml.find(security, "Timestamp"), "Element"));
                case "assertion" -> parts.add(of(Xml.find(security, "Assertion"), "Element"));
                case "signature" -> parts.add(of(Xml.find(security, "Signature"), "Element"));
                // WSS4J fills in the ID of the signature's own reference to its key.
                case "key-token" -> parts.add(new WSEncryptionPart("STRTransform", "", "Element"));
                case "header" -> {
                    List<Element> blocks = Xml.applicationHeaders(message);
                    if (blocks.isEmpty()) {
                        throw new IllegalArgumentException("header: the envelope has no header block");
                    }
                    blocks.forEach(block -> parts.add(of(block, "Header")));
                }
                default -> throw new IllegalArgumentException("unknown part " + name);
            }
        }
        return parts;
    }

    /** Changes a part so that nothing but its digest gives the change away. */
    static void alter(Document message, String name) throws Refusal {
        Element security = Xml.security(message);
        switch (name) {
            case "body" -> Xml.body(message).appendChild(message.createTextNode(" "));
            case "timestamp" -> {
                Element expires = Xml.find(security, "Timestamp", "Expires");
                expires.setTextContent(Instant.parse(expires.getTextContent()).plusSeconds(1).toString());
            }
            case "assertion" -> Xml.find(security, "Assertion", "AttributeStatement", "Attribute", "AttributeValue")
                .appendChild(message.createTextNode("-altered"));
            default -> throw new IllegalArgumentException("unknown part " + name);
        }
    }
}
