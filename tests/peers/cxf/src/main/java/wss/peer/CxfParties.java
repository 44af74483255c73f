package wss.peer;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.util.HashMap;
import java.util.Map;
import javax.security.auth.callback.Callback;
import javax.security.auth.callback.CallbackHandler;
import javax.xml.crypto.dsig.SignatureMethod;
import org.apache.cxf.ws.security.SecurityConstants;
import org.apache.wss4j.common.crypto.Crypto;
import org.apache.wss4j.common.crypto.Merlin;
import org.apache.wss4j.common.ext.WSPasswordCallback;

/** Each party's key and trust, as CXF's properties. */
record CxfParties(KeyFolder keys) {
    /** Whether SHA-256 takes the place of SHA-1 in the suite's signatures. */
    static boolean sha256(Request request) {
        return "sha256".equals(request.choice("signature", "suite", "sha256"));
    }

    /** Knows one user's password, and opens the key stores. */
    static CallbackHandler passwords(String user, String password) {
        return callbacks -> {
            for (Callback callback : callbacks) {
                if (callback instanceof WSPasswordCallback question) {
                    switch (question.getUsage()) {
                        case WSPasswordCallback.USERNAME_TOKEN ->
                            question.setPassword(user.equals(question.getIdentifier()) ? password : null);
                        case WSPasswordCallback.SIGNATURE, WSPasswordCallback.DECRYPT ->
                            question.setPassword(KeyFolder.PIN);
                        default -> { }
                    }
                }
            }
        };
    }

    Crypto crypto(String owner, String... trusted) throws IOException, GeneralSecurityException {
        Merlin merlin = new Merlin();
        merlin.setKeyStore(keys.store(owner, trusted));
        return merlin;
    }

    Map<String, Object> server(boolean sts, boolean sha256) throws IOException, GeneralSecurityException {
        Map<String, Object> properties =
            sts ? party("sts", sha256, "client", "gateway") : party("service", sha256, "sts", "gateway");
        properties.put(SecurityConstants.CALLBACK_HANDLER, passwords(KeyFolder.USER, KeyFolder.PASSWORD));
        properties.put(SecurityConstants.ENCRYPT_USERNAME, "useReqSigCert");
        // Tests want to know why they were refused.
        properties.put(SecurityConstants.RETURN_SECURITY_ERROR, "true");
        return properties;
    }

    /** Reads the fields "key", "user" and "password". */
    Map<String, Object> caller(Request request, String usualKey, boolean sha256)
            throws IOException, GeneralSecurityException {
        String key = request.optional("key", usualKey);
        String user = request.optional("user", KeyFolder.USER);
        Map<String, Object> properties = party(key, sha256, "service", "sts");
        properties.put(SecurityConstants.USERNAME, user);
        properties.put(SecurityConstants.CALLBACK_HANDLER,
            passwords(user, request.optional("password", KeyFolder.PASSWORD)));
        properties.put(SecurityConstants.ENCRYPT_USERNAME, "service");
        // The suffix marks a property for the call to the STS.
        properties.put(SecurityConstants.ENCRYPT_USERNAME + ".it", "sts");
        properties.put(SecurityConstants.STS_TOKEN_USERNAME, key);
        properties.put(SecurityConstants.STS_TOKEN_CRYPTO, crypto(key));
        properties.put(SecurityConstants.STS_TOKEN_USE_CERT_FOR_KEYINFO, "true");
        properties.put(SecurityConstants.DISABLE_STS_CLIENT_WSMEX_CALL_USING_EPR_ADDRESS, "true");
        return properties;
    }

    private Map<String, Object> party(String owner, boolean sha256, String... trusted)
            throws IOException, GeneralSecurityException {
        Map<String, Object> properties = new HashMap<>();
        Crypto crypto = crypto(owner, trusted);
        properties.put(SecurityConstants.SIGNATURE_USERNAME, owner);
        properties.put(SecurityConstants.SIGNATURE_CRYPTO, crypto);
        properties.put(SecurityConstants.ENCRYPT_CRYPTO, crypto);
        if (sha256) {
            properties.put(SecurityConstants.ASYMMETRIC_SIGNATURE_ALGORITHM, SignatureMethod.RSA_SHA256);
            properties.put(SecurityConstants.SYMMETRIC_SIGNATURE_ALGORITHM, SignatureMethod.HMAC_SHA256);
        }
        return properties;
    }
}
