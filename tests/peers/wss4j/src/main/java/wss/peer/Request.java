package wss.peer;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** One request line. It notes which fields were read, so that a misspelt or idle one is an error. */
final class Request {
    private final String verb;
    private final Map<String, List<String>> fields = new HashMap<>();
    private final Set<String> read = new HashSet<>();

    Request(String line) {
        String[] words = line.split("\t");
        verb = words[0];
        for (int i = 1; i < words.length; i++) {
            String[] pair = words[i].split("=", 2);
            if (pair.length != 2) {
                throw new IllegalArgumentException("expected key=value, found " + words[i]);
            }
            fields.computeIfAbsent(pair[0], key -> new ArrayList<>()).add(pair[1]);
        }
    }

    String verb() {
        return verb;
    }

    boolean has(String key) {
        return fields.containsKey(key);
    }

    List<String> all(String key) {
        read.add(key);
        return fields.getOrDefault(key, List.of());
    }

    String optional(String key, String fallback) {
        List<String> values = all(key);
        if (values.size() > 1) {
            throw new IllegalArgumentException("repeated field " + key);
        }
        return values.isEmpty() ? fallback : values.get(0);
    }

    String required(String key) {
        if (!has(key)) {
            throw new IllegalArgumentException("missing field " + key);
        }
        return optional(key, null);
    }

    byte[] file(String key) throws IOException {
        return Files.readAllBytes(Path.of(required(key)));
    }

    /** One of the allowed values; the first is the default. */
    String choice(String key, String... allowed) {
        return oneOf(key, optional(key, allowed[0]), allowed);
    }

    /** A comma-separated subset of the allowed values, or "none". */
    List<String> subset(String key, String fallback, String... allowed) {
        String value = optional(key, fallback);
        List<String> chosen = "none".equals(value) ? List.of() : List.of(value.split(","));
        chosen.forEach(item -> oneOf(key, item, allowed));
        return chosen;
    }

    int ttl() {
        return Integer.parseInt(optional("ttl", "300"));
    }

    void finish() {
        for (String key : fields.keySet()) {
            if (!read.contains(key)) {
                throw new IllegalArgumentException("unexpected field " + key);
            }
        }
    }

    private static String oneOf(String key, String value, String... allowed) {
        if (!List.of(allowed).contains(value)) {
            throw new IllegalArgumentException(key + ": expected one of " + List.of(allowed) + ", found " + value);
        }
        return value;
    }
}
