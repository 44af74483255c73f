/*
 * Parses and canonicalizes documents with libxml2, for the `differential` runner.
 *
 * A number is 32 bits in native byte order; a string is its length and then its bytes.
 *
 * Request:  document, PrefixList, apex, omitted. The last two number elements in document order from 1;
 *           an omitted of 0 omits nothing.
 * Response: the first error ("" if the document is well-formed); then, if there is none, twelve times a
 *           success flag and a canonical form: for the document and then the apex; for inclusive,
 *           exclusive, and exclusive with the PrefixList; without and then with comments.
 */

#include <libxml/c14n.h>
#include <libxml/parser.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#if LIBXML_VERSION >= 21200
typedef const xmlError *Report;
#else
typedef xmlError *Report;
#endif

enum { MAX_PREFIXES = 64 };

typedef struct {
    xmlNodePtr top;
    xmlNodePtr omitted;
} Subtree;

static char first_error[256];

static void require(int condition, const char *what) {
    if (!condition) {
        fprintf(stderr, "libxml2 driver: %s\n", what);
        exit(EXIT_FAILURE);
    }
}

static uint32_t read_number(void) {
    uint32_t number;
    require(fread(&number, sizeof number, 1, stdin) == 1, "short request");
    return number;
}

static char *read_bytes(uint32_t length) {
    char *bytes = calloc((size_t)length + 1, 1);
    require(bytes != NULL && fread(bytes, 1, length, stdin) == length, "short request");
    return bytes;
}

static void write_number(uint32_t number) {
    require(fwrite(&number, sizeof number, 1, stdout) == 1, "cannot write");
}

static void write_string(const void *bytes, size_t length) {
    write_number((uint32_t)length);
    require(length == 0 || fwrite(bytes, 1, length, stdout) == length, "cannot write");
}

/* URI syntax and the form of an xml:id are reported as errors, but are no part of well-formedness. */
static void note_error(void *context, Report error) {
    (void)context;
    int counts = error->level >= XML_ERR_ERROR && error->code != XML_WAR_NS_URI &&
                 error->domain != XML_FROM_VALID && error->domain != XML_FROM_DTD;
    if (counts && first_error[0] == '\0')
        snprintf(first_error, sizeof first_error, "%d: %s", error->code, error->message ? error->message : "");
}

static xmlParserInputPtr load_nothing(const char *url, const char *id, xmlParserCtxtPtr context) {
    (void)url, (void)id, (void)context;
    return NULL;
}

static xmlNodePtr nth_element(xmlNodePtr parent, uint32_t *remaining) {
    for (xmlNodePtr child = xmlFirstElementChild(parent); child; child = xmlNextElementSibling(child)) {
        xmlNodePtr found = --*remaining == 0 ? child : nth_element(child, remaining);
        if (found)
            return found;
    }
    return NULL;
}

static int is_visible(void *context, xmlNodePtr node, xmlNodePtr parent) {
    const Subtree *subtree = context;
    if (node == NULL || node->type == XML_NAMESPACE_DECL)
        node = parent;
    while (node && node != subtree->top && node != subtree->omitted)
        node = node->parent;
    return node == subtree->top;
}

static void write_canonical(xmlDocPtr document, Subtree *subtree, int mode, xmlChar **prefixes) {
    for (int comments = 0; comments < 2; comments++) {
        xmlOutputBufferPtr out = xmlAllocOutputBuffer(NULL);
        require(out != NULL, "out of memory");
        write_number(xmlC14NExecute(document, is_visible, subtree, mode, prefixes, comments, out) >= 0);
        write_string(xmlOutputBufferGetContent(out), xmlOutputBufferGetSize(out));
        xmlOutputBufferClose(out);
    }
}

static void write_all_forms(xmlDocPtr document, char *list, uint32_t apex, uint32_t omitted) {
    xmlChar *prefixes[MAX_PREFIXES + 1] = {NULL};
    int count = 0;
    for (char *token = strtok(list, " \t\r\n"); token; token = strtok(NULL, " \t\r\n")) {
        require(count < MAX_PREFIXES, "the PrefixList is too long");
        prefixes[count++] = (xmlChar *)token;
    }
    xmlNodePtr root = (xmlNodePtr)document;
    Subtree subtrees[] = {
        {root, NULL},
        {nth_element(root, &apex), omitted ? nth_element(root, &omitted) : NULL},
    };
    for (int i = 0; i < 2; i++) {
        write_canonical(document, &subtrees[i], XML_C14N_1_0, NULL);
        write_canonical(document, &subtrees[i], XML_C14N_EXCLUSIVE_1_0, NULL);
        write_canonical(document, &subtrees[i], XML_C14N_EXCLUSIVE_1_0, prefixes);
    }
}

int main(void) {
    LIBXML_TEST_VERSION
    xmlSetStructuredErrorFunc(NULL, note_error);
    xmlSetExternalEntityLoader(load_nothing);
    uint32_t length;
    while (fread(&length, sizeof length, 1, stdin) == 1) {
        char *input = read_bytes(length);
        char *list = read_bytes(read_number());
        uint32_t apex = read_number();
        uint32_t omitted = read_number();

        first_error[0] = '\0';
        xmlDocPtr document = xmlReadMemory(input, (int)length, NULL, NULL, XML_PARSE_NOENT | XML_PARSE_NONET);
        if (document == NULL && first_error[0] == '\0')
            strcpy(first_error, "no document");
        write_string(first_error, strlen(first_error));
        if (first_error[0] == '\0')
            write_all_forms(document, list, apex, omitted);
        require(fflush(stdout) == 0, "cannot write");
        xmlFreeDoc(document);
        free(list);
        free(input);
    }
    return EXIT_SUCCESS;
}
