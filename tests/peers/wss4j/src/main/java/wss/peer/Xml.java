package wss.peer;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import javax.xml.XMLConstants;
import javax.xml.parsers.DocumentBuilder;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.parsers.ParserConfigurationException;
import javax.xml.transform.Transformer;
import javax.xml.transform.TransformerException;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamResult;
import org.apache.wss4j.dom.WSConstants;
import org.w3c.dom.Document;
import org.w3c.dom.Element;
import org.w3c.dom.Node;
import org.xml.sax.SAXException;
import org.xml.sax.helpers.DefaultHandler;

/** The process's one parser and serialiser, and look-ups by position. */
final class Xml {
    private static final DocumentBuilder PARSER;
    private static final Transformer WRITER;

    static {
        try {
            DocumentBuilderFactory factory = DocumentBuilderFactory.newDefaultNSInstance();
            factory.setFeature(XMLConstants.FEATURE_SECURE_PROCESSING, true);
            factory.setFeature("http://apache.org/xml/features/disallow-doctype-decl", true);
            // Canonicalization visits every node, so building them lazily only costs time.
            factory.setFeature("http://apache.org/xml/features/dom/defer-node-expansion", false);
            PARSER = factory.newDocumentBuilder();
            PARSER.setErrorHandler(new DefaultHandler());
            WRITER = TransformerFactory.newDefaultInstance().newTransformer();
        } catch (ParserConfigurationException | TransformerException failure) {
            throw new IllegalStateException(failure);
        }
    }

    private Xml() {
    }

    static Document parse(byte[] bytes) throws Refusal {
        try {
            return PARSER.parse(new ByteArrayInputStream(bytes));
        } catch (SAXException | IOException malformed) {
            throw Refusal.byPeer(malformed);
        }
    }

    static Document empty() {
        return PARSER.newDocument();
    }

    static byte[] serialise(Document document) throws TransformerException {
        ByteArrayOutputStream out = new ByteArrayOutputStream(16384);
        WRITER.transform(new DOMSource(document), new StreamResult(out));
        return out.toByteArray();
    }

    static List<Element> children(Node parent) {
        List<Element> children = new ArrayList<>();
        for (Node node = parent.getFirstChild(); node != null; node = node.getNextSibling()) {
            if (node instanceof Element element) {
                children.add(element);
            }
        }
        return children;
    }

    /** Follows a path of local names, taking the first match at each step. */
    static Element find(Element start, String... path) throws Refusal {
        Element at = start;
        for (String name : path) {
            Node node = at.getFirstChild();
            while (node != null && !name.equals(node.getLocalName())) {
                node = node.getNextSibling();
            }
            if (node == null) {
                throw Refusal.byDriver("no " + name + " in " + at.getLocalName());
            }
            at = (Element) node;
        }
        return at;
    }

    static Element body(Document message) throws Refusal {
        return find(message.getDocumentElement(), "Body");
    }

    static Element security(Document message) throws Refusal {
        return find(message.getDocumentElement(), "Header", "Security");
    }

    /** The header blocks other than Security. */
    static List<Element> applicationHeaders(Document message) throws Refusal {
        List<Element> blocks = children(find(message.getDocumentElement(), "Header"));
        blocks.removeIf(block -> WSConstants.WSSE_NS.equals(block.getNamespaceURI()));
        return blocks;
    }
}
