package wss.peer;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A policy of the folder "wsdl" with its variations, from which a WSDL is written. */
record Contract(String policy, String soap, String saml, String suite, String layout, String parts, String sts) {
    static final String DOCUMENTS = "urn:example:documents";
    static final String TOKENS = "urn:example:tokens";
    static final String SOAP12_BINDING = "http://schemas.xmlsoap.org/wsdl/soap12/";

    private static final Pattern DEFAULTS = Pattern.compile("<\\?defaults (.*)\\?>\\s*");
    private static final Pattern SLOT = Pattern.compile("\\{\\{([a-z-]+)}}");

    /** Reads the field "policy" and those that vary it. A null SOAP version means the policy's own. */
    static Contract from(Request request, String suite, String soap) throws IOException {
        String policy = request.required("policy");
        Request own = defaults(policy);
        return new Contract(policy,
            request.choice("soap", soap == null ? own.required("soap") : soap, "1.1", "1.2"),
            request.choice("saml", own.optional("saml", "2.0"), "1.1", "2.0"),
            request.choice("suite", suite, "Basic128", "Basic256", "Basic128Sha256", "Basic256Sha256", "Basic256GCM"),
            request.choice("layout", "Lax", "Strict"),
            request.choice("parts", own.optional("parts", "none"), "none", "headers", "signed", "encrypted"),
            own.has("sts")
                ? request.choice("sts", own.required("sts"), "sts-password", "sts-certificate", "sts-signature")
                : null);
    }

    /** The SOAP version of a WSDL's port. */
    static String soapOf(String wsdl) {
        return wsdl.contains(SOAP12_BINDING) ? "1.2" : "1.1";
    }

    /** The address of a WSDL's first port. */
    static String addressOf(String wsdl) {
        Matcher address = Pattern.compile(":address\\s[^>]*location=[\"']([^\"']+)").matcher(wsdl);
        if (!address.find()) {
            throw new IllegalArgumentException("the WSDL has no SOAP address");
        }
        return Lines.loopback(address.group(1));
    }

    static String tokenType(String saml) {
        return "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLV" + saml;
    }

    /** A file that lasts as long as the driver, because the stacks read WSDLs by URL. */
    static Path temporary(String wsdl) throws IOException {
        Path file = Files.createTempFile("peer", ".wsdl");
        file.toFile().deleteOnExit();
        return Files.writeString(file, wsdl);
    }

    /** The contract of the STS that this policy names. */
    Contract issuer() throws IOException {
        Request own = defaults(sts);
        return new Contract(sts, own.required("soap"), "2.0", suite, "Lax", own.optional("parts", "none"), null);
    }

    boolean isSts() {
        return policy.startsWith("sts-");
    }

    boolean needsTls() throws IOException {
        return read("policies/" + policy + ".xml").contains("{{https}}");
    }

    String wsdl(String address, String stsAddress) throws IOException {
        Map<String, String> slots = new HashMap<>();
        slots.put("assertions", DEFAULTS.matcher(read("policies/" + policy + ".xml")).replaceFirst(""));
        slots.put("parts", "none".equals(parts) ? "" : "{{parts-" + parts + "}}");
        slots.put("address", escape(Lines.loopback(address)));
        slots.put("sts-address", stsAddress == null ? "" : escape(Lines.loopback(stsAddress)));
        slots.put("soap-binding", "1.2".equals(soap) ? SOAP12_BINDING : "http://schemas.xmlsoap.org/wsdl/soap/");
        slots.put("token-type", tokenType(saml));
        slots.put("saml-digits", saml.replace(".", ""));
        slots.put("layout", layout);
        slots.put("suite", suite.endsWith("GCM")
            ? "cxf:" + suite + " xmlns:cxf=\"http://cxf.apache.org/custom/security-policy\"" : "sp:" + suite);
        String text = read(isSts() ? "tokens.wsdl" : "documents.wsdl");
        for (Matcher slot = SLOT.matcher(text); slot.find(); slot = SLOT.matcher(text)) {
            String name = slot.group(1);
            String filling = slots.containsKey(name) ? slots.get(name) : read("fragments/" + name + ".xml");
            text = text.replace(slot.group(), filling.strip());
        }
        return text + "\n";
    }

    private static String escape(String url) {
        return url.replace("&", "&amp;");
    }

    private static Request defaults(String policy) throws IOException {
        if (!policy.matches("[a-z0-9-]+") || !Files.exists(folder().resolve("policies/" + policy + ".xml"))) {
            throw new IllegalArgumentException("unknown policy " + policy);
        }
        Matcher defaults = DEFAULTS.matcher(read("policies/" + policy + ".xml"));
        if (!defaults.lookingAt()) {
            throw new IllegalArgumentException("the policy " + policy + " does not start with its defaults");
        }
        return new Request("defaults\t" + defaults.group(1).replace(' ', '\t'));
    }

    private static String read(String name) throws IOException {
        return Files.readString(folder().resolve(name)).strip();
    }

    /** Found from the driver's target/classes, so that the working folder does not matter. */
    private static Path folder() {
        String classes = Contract.class.getProtectionDomain().getCodeSource().getLocation().toString();
        return Path.of(URI.create(classes)).resolve("../../../wsdl").normalize();
    }
}
