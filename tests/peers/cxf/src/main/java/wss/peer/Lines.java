package wss.peer;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.logging.Level;
import java.util.logging.LogManager;
import java.util.logging.Logger;

/** The line protocol of the drivers that serve and call. */
final class Lines {
    /** Answers one request. */
    interface Verbs {
        Answer run(Request request) throws Exception;
    }

    private static final PrintStream ANSWERS = new PrintStream(System.out, true, StandardCharsets.UTF_8);

    private Lines() {
    }

    /** Checks the arguments, and keeps the libraries off standard output. */
    static void prepare(String driver, String[] args) {
        if (args.length != 1 && args.length != 3) {
            System.err.println("usage: wss.peer." + driver + " KEY_FOLDER [HTTP_PORT HTTPS_PORT]");
            System.exit(2);
        }
        System.setOut(System.err);
        Level level = Level.parse(System.getProperty("peer.log", "OFF"));
        if (Level.OFF.equals(level)) {
            LogManager.getLogManager().reset();
        }
        Logger.getLogger("").setLevel(level);
        List.of(Logger.getLogger("").getHandlers()).forEach(handler -> handler.setLevel(level));
    }

    /** Answers until the input ends, then exits, whatever server threads are running. */
    static void serve(Verbs verbs) throws IOException {
        BufferedReader in = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        for (String line = in.readLine(); line != null; line = in.readLine()) {
            Answer answer;
            try {
                answer = verbs.run(new Request(line));
            } catch (Exception | Error failure) {
                Logger.getGlobal().log(Level.WARNING, "the request failed", failure);
                answer = new Answer("error").with("reason", reason(failure));
            }
            ANSWERS.print(answer + "\n");
            ANSWERS.flush();
        }
        System.exit(0);
    }

    static String reason(Throwable failure) {
        List<String> messages = new ArrayList<>();
        for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
            String message = cause.getMessage() == null ? cause.toString() : cause.getMessage();
            if (messages.stream().noneMatch(earlier -> earlier.contains(message))) {
                messages.add(message);
            }
        }
        return String.join(": ", messages);
    }

    /** The URL, if it is HTTP or HTTPS on this machine. */
    static String loopback(String url) {
        URI uri = URI.create(url);
        if (!url.matches("https?://.*") || !List.of("127.0.0.1", "localhost").contains("" + uri.getHost())) {
            throw new IllegalArgumentException("not a loopback URL: " + url);
        }
        return url;
    }

    /** The content of a call: byte i is i modulo 251, so that no block repeats on a power of two. */
    static byte[] content(int length) {
        byte[] content = new byte[length];
        for (int i = 0; i < length; i++) {
            content[i] = (byte) (i % 251);
        }
        return content;
    }
}
