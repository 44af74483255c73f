package wss.peer;

/** One answer line. */
final class Answer {
    private final StringBuilder line;

    Answer(String status) {
        line = new StringBuilder(status);
    }

    /** Adds a field, unless its value is null. */
    Answer with(String key, Object value) {
        if (value != null) {
            line.append('\t').append(key).append('=').append(value.toString()
                .replace("\\", "\\\\").replace("\t", "\\t").replace("\n", "\\n").replace("\r", "\\r"));
        }
        return this;
    }

    @Override
    public String toString() {
        return line.toString();
    }
}
