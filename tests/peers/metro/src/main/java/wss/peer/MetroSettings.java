package wss.peer;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Metro takes its keys from private assertions in the binding's policy, which it does not publish. */
final class MetroSettings {
    static final String SUITE = "Basic256";

    private static final List<String> POLICIES = List.of("transport-only", "transport-password", "asymmetric-x509",
        "asymmetric-encrypt-first", "sender-vouches", "symmetric-anonymous", "symmetric-password", "mtom-sign");

    private MetroSettings() {
    }

    /** A policy that needs no STS. */
    static Contract contract(Request request, String soap) throws IOException {
        Contract contract = Contract.from(request, SUITE, soap);
        if (!POLICIES.contains(contract.policy())) {
            throw new IllegalArgumentException("policy: expected one of " + POLICIES);
        }
        return contract;
    }

    static String service(String wsdl, KeyFolder keys) throws IOException, GeneralSecurityException {
        return attach(wsdl, "server", store("KeyStore", "alias='service'", keys.store("service"))
            + store("TrustStore", "", keys.store(null, "sts", "gateway"))
            + "<sc:ValidatorConfiguration wspp:visibility='private'><sc:Validator name='usernameValidator' classname='"
            + MetroService.Passwords.class.getName() + "'/></sc:ValidatorConfiguration>");
    }

    static String client(String wsdl, KeyFolder keys, String key) throws IOException, GeneralSecurityException {
        return attach(wsdl, "client", store("KeyStore", "alias='" + key + "'", keys.store(key))
            + store("TrustStore", "peeralias='service'", keys.store(null, "service")));
    }

    private static String attach(String wsdl, String side, String assertions) {
        Matcher policy = Pattern.compile("<(\\w+:)?Policy\\s[^>]*Id=\"BindingPolicy\"[^>]*>").matcher(wsdl);
        if (!policy.find()) {
            throw new IllegalArgumentException("the WSDL has no policy with the Id BindingPolicy");
        }
        String all = (policy.group(1) == null ? "" : policy.group(1)) + "All";
        return wsdl.substring(0, policy.end()) + "<" + all + " xmlns:sc='http://schemas.sun.com/2006/03/wss/" + side
            + "' xmlns:wspp='http://java.sun.com/xml/ns/wsit/policy'>" + assertions + "</" + all + ">"
            + wsdl.substring(policy.end());
    }

    private static String store(String kind, String alias, KeyStore store)
            throws IOException, GeneralSecurityException {
        Path file = Files.createTempFile("peer", ".jks");
        file.toFile().deleteOnExit();
        try (OutputStream out = Files.newOutputStream(file)) {
            store.store(out, KeyFolder.PIN.toCharArray());
        }
        return "<sc:%s wspp:visibility='private' type='JKS' location='%s' storepass='%s' %s/>"
            .formatted(kind, file, KeyFolder.PIN, alias);
    }
}
