package wss.peer;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Base64;
import java.util.List;
import javax.security.auth.callback.CallbackHandler;
import org.apache.wss4j.common.crypto.CertificateStore;
import org.apache.wss4j.common.crypto.CryptoType;
import org.apache.wss4j.common.ext.WSSecurityException;

/** WSS4J's key interface over PEM files: some certificates, and perhaps the first one's private key. */
final class PemCrypto extends CertificateStore {
    /** WSS4J wants an alias and a password; with one key per store, any will do. */
    static final String ALIAS = "key";

    private final PrivateKey privateKey;
    private final X509Certificate[] certificates;

    private PemCrypto(PrivateKey privateKey, X509Certificate... certificates) {
        super(certificates);
        this.privateKey = privateKey;
        this.certificates = certificates;
    }

    static PemCrypto certificates(List<String> paths) throws IOException, GeneralSecurityException {
        X509Certificate[] certificates = new X509Certificate[paths.size()];
        for (int i = 0; i < certificates.length; i++) {
            certificates[i] = readCertificate(paths.get(i));
        }
        return new PemCrypto(null, certificates);
    }

    /** Reads the fields PREFIXkey (PKCS#8) and PREFIXcert. */
    static PemCrypto pair(Request request, String prefix) throws IOException, GeneralSecurityException {
        X509Certificate certificate = readCertificate(request.required(prefix + "cert"));
        String pem = Files.readString(Path.of(request.required(prefix + "key")));
        byte[] der = Base64.getMimeDecoder().decode(pem.replaceAll("-----[A-Z ]+-----", ""));
        KeyFactory factory = KeyFactory.getInstance(certificate.getPublicKey().getAlgorithm());
        return new PemCrypto(factory.generatePrivate(new PKCS8EncodedKeySpec(der)), certificate);
    }

    static X509Certificate readCertificate(String path) throws IOException, GeneralSecurityException {
        try (InputStream in = Files.newInputStream(Path.of(path))) {
            return (X509Certificate) CertificateFactory.getInstance("X.509").generateCertificate(in);
        }
    }

    X509Certificate certificate() {
        return certificates[0];
    }

    PrivateKey privateKey() {
        return privateKey;
    }

    String signatureAlgorithm(String hash) {
        return Algorithms.signature("EC".equals(privateKey.getAlgorithm()) ? "ecdsa" : "rsa", hash);
    }

    @Override
    public X509Certificate[] getX509Certificates(CryptoType type) throws WSSecurityException {
        return type.getType() == CryptoType.TYPE.ALIAS ? certificates : super.getX509Certificates(type);
    }

    @Override
    public PrivateKey getPrivateKey(String alias, String password) {
        return privateKey;
    }

    @Override
    public PrivateKey getPrivateKey(X509Certificate wanted, CallbackHandler handler) throws WSSecurityException {
        return getPrivateKey(wanted.getPublicKey(), handler);
    }

    @Override
    public PrivateKey getPrivateKey(PublicKey wanted, CallbackHandler handler) throws WSSecurityException {
        if (privateKey == null || !wanted.equals(certificate().getPublicKey())) {
            throw new WSSecurityException(WSSecurityException.ErrorCode.FAILURE, "noPrivateKey");
        }
        return privateKey;
    }
}
