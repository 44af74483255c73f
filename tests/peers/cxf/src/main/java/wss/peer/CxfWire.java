package wss.peer;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.cxf.interceptor.AttachmentOutInterceptor;
import org.apache.cxf.interceptor.StaxOutInterceptor;
import org.apache.cxf.message.Message;
import org.apache.cxf.phase.AbstractPhaseInterceptor;
import org.apache.cxf.phase.Phase;

/** Holds back an outgoing message until it is secured and written, and shows its bytes to a visitor. */
final class CxfWire extends AbstractPhaseInterceptor<Message> {
    private final Consumer<byte[]> visitor;

    CxfWire(Consumer<byte[]> visitor) {
        super(Phase.PRE_STREAM);
        addBefore(AttachmentOutInterceptor.class.getName());
        addBefore(StaxOutInterceptor.class.getName());
        this.visitor = visitor;
    }

    static String alteration(Request request) {
        return request.choice("alter", "none", "attachment", "title");
    }

    static CxfWire altering(String what) {
        return new CxfWire(bytes -> {
            String text = new String(bytes, StandardCharsets.ISO_8859_1);
            bytes["title".equals(what) ? title(text) : attachment(text)] ^= 1;
        });
    }

    @Override
    public void handleMessage(Message message) {
        OutputStream wire = message.getContent(OutputStream.class);
        message.setContent(OutputStream.class, new ByteArrayOutputStream() {
            private boolean sent;

            @Override
            public void close() throws IOException {
                if (!sent) {
                    sent = true;
                    byte[] bytes = toByteArray();
                    visitor.accept(bytes);
                    wire.write(bytes);
                    wire.close();
                }
            }
        });
    }

    private static int title(String message) {
        Matcher title = Pattern.compile("<(\\w+:)?title( [^>]*)?>[^<]").matcher(message);
        if (!title.find()) {
            throw new IllegalArgumentException("the message has no clear title to alter");
        }
        return title.end() - 1;
    }

    /** The middle of the largest part after the root. Keys and signature values may be parts too. */
    private static int attachment(String message) {
        String start = message.stripLeading();
        int middle = -1;
        if (start.startsWith("--")) {
            String delimiter = "\r\n" + start.substring(0, start.indexOf('\r'));
            int largest = 0;
            int part = message.indexOf(delimiter, delimiter.length());
            for (int end = message.indexOf(delimiter, part + 1); end > 0; end = message.indexOf(delimiter, part + 1)) {
                int size = end - message.indexOf("\r\n\r\n", part) - 4;
                if (size > largest) {
                    largest = size;
                    middle = end - 1 - size / 2;
                }
                part = end;
            }
        }
        if (middle < 0) {
            throw new IllegalArgumentException("the message has no attachment to alter");
        }
        return middle;
    }
}
