package wss.peer;

import org.apache.wss4j.dom.WSConstants;

/** The protocol's short names, as WSS4J's URIs and constants. */
final class Algorithms {
    private Algorithms() {
    }

    static String signature(String family, String hash) {
        boolean original = "sha1".equals(hash) && !"ecdsa".equals(family);
        return (original ? WSConstants.SIG_NS : "http://www.w3.org/2001/04/xmldsig-more#") + family + "-" + hash;
    }

    static String digest(String hash) {
        return switch (hash) {
            case "sha1" -> WSConstants.SHA1;
            case "sha384" -> WSConstants.SHA384;
            default -> WSConstants.ENC_NS + hash;
        };
    }

    static String cipher(String name) {
        return (name.endsWith("gcm") ? WSConstants.ENC11_NS : WSConstants.ENC_NS) + name;
    }

    static int certificateReference(Request request, String key, String fallback) {
        String name = request.optional(key, fallback);
        return switch (name) {
            case "token", "pki-path" -> WSConstants.BST_DIRECT_REFERENCE;
            case "issuer-serial" -> WSConstants.ISSUER_SERIAL;
            case "ski" -> WSConstants.SKI_KEY_IDENTIFIER;
            case "thumbprint" -> WSConstants.THUMBPRINT_IDENTIFIER;
            case "certificate" -> WSConstants.X509_KEY_IDENTIFIER;
            default -> throw new IllegalArgumentException(key + ": unknown certificate reference " + name);
        };
    }
}
