package wss.peer;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Base64;
import java.util.List;
import javax.net.ssl.HttpsURLConnection;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;

/** The parties' PEM files, and the one user. */
final class KeyFolder {
    static final String USER = "alice";
    static final String PASSWORD = "wonderland";
    static final String ISSUER = "urn:example:sts";
    /** Java's key stores insist on a password. */
    static final String PIN = "unprotected";

    private final Path folder;
    private final SSLContext tls;

    /** Makes the keys that the folder lacks. */
    KeyFolder(String path) throws IOException, GeneralSecurityException, InterruptedException {
        folder = Files.createDirectories(Path.of(path));
        for (String name : List.of("sts", "service", "client", "gateway", "stranger", "tls")) {
            if (!Files.exists(file(name, "key")) && !Files.exists(file(name, "cert"))) {
                make(name);
            }
        }
        KeyManagerFactory own = KeyManagerFactory.getInstance("SunX509");
        own.init(store("tls"), PIN.toCharArray());
        TrustManagerFactory trusted = TrustManagerFactory.getInstance("PKIX");
        trusted.init(store(null, "tls"));
        tls = SSLContext.getInstance("TLS");
        tls.init(own.getKeyManagers(), trusted.getTrustManagers(), null);
    }

    /** Shows and trusts the certificate "tls". */
    SSLContext tls() {
        return tls;
    }

    /** A store with the key of one party, unless that is null, and the certificates of others. */
    KeyStore store(String owner, String... others) throws IOException, GeneralSecurityException {
        KeyStore store = KeyStore.getInstance("JKS");
        store.load(null, null);
        for (String other : others) {
            store.setCertificateEntry(other, certificate(other));
        }
        if (owner != null) {
            if (!Files.exists(file(owner, "key"))) {
                throw new IOException("no key file " + file(owner, "key"));
            }
            byte[] der = Base64.getMimeDecoder().decode(Files.readString(file(owner, "key")).split("-----")[2]);
            PrivateKey key = KeyFactory.getInstance("RSA").generatePrivate(new PKCS8EncodedKeySpec(der));
            store.setKeyEntry(owner, key, PIN.toCharArray(), new Certificate[] {certificate(owner)});
        }
        return store;
    }

    /** Gets a text from a loopback URL, following no redirect. */
    String fetch(String url) throws IOException {
        HttpURLConnection connection =
            (HttpURLConnection) URI.create(Lines.loopback(url)).toURL().openConnection(Proxy.NO_PROXY);
        if (connection instanceof HttpsURLConnection https) {
            https.setSSLSocketFactory(tls.getSocketFactory());
        }
        connection.setInstanceFollowRedirects(false);
        connection.setConnectTimeout(60_000);
        connection.setReadTimeout(60_000);
        if (connection.getResponseCode() != HttpURLConnection.HTTP_OK) {
            throw new IOException("HTTP status " + connection.getResponseCode() + " from " + url);
        }
        try (InputStream in = connection.getInputStream()) {
            return new String(in.readAllBytes(), StandardCharsets.UTF_8);
        }
    }

    private Certificate certificate(String name) throws IOException, GeneralSecurityException {
        byte[] pem = Files.readAllBytes(file(name, "cert"));
        return CertificateFactory.getInstance("X.509").generateCertificate(new ByteArrayInputStream(pem));
    }

    private Path file(String name, String kind) {
        return folder.resolve(name + "." + kind + ".pem").toAbsolutePath();
    }

    private void make(String name) throws IOException, InterruptedException {
        Process openssl = new ProcessBuilder("openssl", "req", "-x509", "-nodes", "-newkey", "rsa:2048",
            "-days", "3650", "-subj", "/CN=" + name, "-addext", "basicConstraints=critical,CA:FALSE",
            "-addext", "subjectAltName=DNS:localhost,IP:127.0.0.1",
            "-keyout", file(name, "key").toString(), "-out", file(name, "cert").toString())
            .redirectErrorStream(true).start();
        String output = new String(openssl.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
        if (openssl.waitFor() != 0) {
            throw new IOException("openssl could not make the key " + name + ": " + output);
        }
    }
}
