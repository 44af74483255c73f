package wss.peer;

import java.util.StringJoiner;
import javax.xml.namespace.QName;
import org.apache.wss4j.common.ext.WSSecurityException;

/** A verdict against a message, as opposed to a failure of the driver. */
final class Refusal extends Exception {
    private static final long serialVersionUID = 1L;

    private final String by;
    private final String fault;

    private Refusal(String by, String fault, String reason) {
        super(reason);
        this.by = by;
        this.fault = fault;
    }

    static Refusal byDriver(String reason) {
        return new Refusal("driver", "none", reason);
    }

    static Refusal byPeer(String reason) {
        return new Refusal("peer", "none", reason);
    }

    static Refusal byPeer(Exception cause) {
        QName code = cause instanceof WSSecurityException security ? security.getFaultCode() : null;
        return new Refusal("peer", code == null ? "none" : "wsse:" + code.getLocalPart(), causes(cause));
    }

    static String causes(Throwable failure) {
        StringJoiner text = new StringJoiner(" <- ");
        for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
            text.add(cause.getClass().getSimpleName() + ": " + cause.getMessage());
        }
        return text.toString();
    }

    Answer answer() {
        return new Answer("refused").with("by", by).with("fault", fault).with("reason", getMessage());
    }
}
