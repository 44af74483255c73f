#include "job.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include <libxml/parser.h>
#include <xmlsec/crypto.h>
#include <xmlsec/errors.h>
#include <xmlsec/templates.h>
#include <xmlsec/xmldsig.h>

#define WSU BAD_CAST "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd"
#define WSSE BAD_CAST "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd"
#define WSS11 "http://docs.oasis-open.org/wss/oasis-wss-"

struct failure failure;
/* The first complaint of libxmlsec1 is the most specific one. */
static char complaint[512];

struct parts {
    xmlNodePtr security, assertion;
    const xmlChar *assertion_id, *timestamp_id, *body_id;
};

bool fail(const char *by, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(failure.reason, sizeof failure.reason, format, arguments);
    va_end(arguments);
    failure.by = by;
    return false;
}

static void complain(const char *file, int line, const char *function, const char *object,
                     const char *subject, int reason, const char *text) {
    (void)file, (void)line, (void)object, (void)subject, (void)reason;
    if (!complaint[0]) snprintf(complaint, sizeof complaint, "%s: %s", function, text ? text : "");
}

bool job_init_library(void) {
    xmlInitParser();
    if (xmlSecInit() < 0 || xmlSecCryptoAppInit(NULL) < 0 || xmlSecCryptoInit() < 0) return false;
    xmlSecErrorsSetCallback(complain);
    return true;
}

static xmlDocPtr parse(xmlSecBufferPtr bytes) {
    int options = XML_PARSE_NONET | XML_PARSE_HUGE | XML_PARSE_COMPACT | XML_PARSE_NOERROR;
    xmlDocPtr doc = xmlReadMemory((const char *)xmlSecBufferGetData(bytes), (int)xmlSecBufferGetSize(bytes),
                                  NULL, NULL, options);
    if (!doc) {
        const xmlError *error = xmlGetLastError();
        fail("peer", "not well-formed: %s", error && error->message ? error->message : "no input");
    }
    return doc;
}

/* A NULL parent passes an earlier failure on. */
static xmlNodePtr child(xmlNodePtr parent, const char *name) {
    if (!parent) return NULL;
    for (xmlNodePtr node = xmlFirstElementChild(parent); node; node = xmlNextElementSibling(node))
        if (xmlStrEqual(node->name, BAD_CAST name)) return node;
    fail("driver", "no %s in %s", name, parent->name);
    return NULL;
}

static const xmlChar *register_id(xmlNodePtr node, const xmlChar *namespace, const char *name) {
    if (!node) return NULL;
    xmlAttrPtr id = xmlHasNsProp(node, BAD_CAST name, namespace);
    if (id && id->type == XML_ATTRIBUTE_NODE && id->children && xmlAddID(NULL, node->doc, id->children->content, id))
        return id->children->content;
    fail("driver", "no unique %s on %s", name, node->name);
    return NULL;
}

static bool locate(xmlDocPtr doc, struct parts *parts) {
    xmlNodePtr envelope = xmlDocGetRootElement(doc);
    parts->security = child(child(envelope, "Header"), "Security");
    parts->assertion = child(parts->security, "Assertion");
    return (parts->assertion_id = register_id(parts->assertion, NULL, "AssertionID"))
        && (parts->timestamp_id = register_id(child(parts->security, "Timestamp"), WSU, "Id"))
        && (parts->body_id = register_id(child(envelope, "Body"), WSU, "Id"));
}

/* Signs or verifies the Signature that is a child of `parent`. */
static bool process(xmlNodePtr parent, xmlSecKeyPtr key, bool sign) {
    xmlNodePtr signature = child(parent, "Signature");
    if (!signature) return false;
    xmlSecDSigCtx context;
    complaint[0] = '\0';
    if (xmlSecDSigCtxInitialize(&context, NULL) < 0) return fail(NULL, "%s", complaint);
    context.enabledReferenceUris = xmlSecTransformUriTypeSameDocument;
    context.signKey = key;
    int result = sign ? xmlSecDSigCtxSign(&context, signature) : xmlSecDSigCtxVerify(&context, signature);
    bool good = result == 0 && context.status == xmlSecDSigStatusSucceeded;
    /* The key is only lent, which saves copying it for each signature. */
    context.signKey = NULL;
    xmlSecDSigCtxFinalize(&context);
    return good || fail(sign ? NULL : "peer", "Signature in %s: %s", parent->name, complaint);
}

static bool write_file(const char *path, const xmlChar *bytes, size_t size) {
    FILE *file = fopen(path, "wb");
    bool written = file && fwrite(bytes, 1, size, file) == size;
    return (file && fclose(file) == 0 && written) || fail(NULL, "cannot write %s", path);
}

static bool verify(const struct job *job, const struct parts *parts, const char *out) {
    return process(parts->assertion, job->issuer, false) && process(parts->security, job->holder, false)
        && (!out || write_file(out, xmlSecBufferGetData(job->message), xmlSecBufferGetSize(job->message)));
}

static bool secure(const struct job *job, const struct parts *parts, const char *out) {
    if (!process(parts->security, job->holder, true)) return false;
    xmlChar *bytes = NULL;
    int size = 0;
    xmlDocDumpMemoryEnc(parts->security->doc, &bytes, &size, "UTF-8");
    bool good = bytes ? !out || write_file(out, bytes, (size_t)size) : fail(NULL, "cannot serialise");
    xmlFree(bytes);
    return good;
}

bool job_run(const struct job *job, const char *out) {
    xmlDocPtr doc = parse(job->message);
    struct parts parts;
    bool good = doc && locate(doc, &parts) && (job->issuer ? verify : secure)(job, &parts, out);
    xmlFreeDoc(doc);
    return good;
}

static bool add_reference(xmlNodePtr signature, const xmlChar *id) {
    xmlChar *uri = xmlStrncatNew(BAD_CAST "#", id, -1);
    xmlNodePtr reference = xmlSecTmplSignatureAddReference(signature, xmlSecTransformSha256Id, NULL, uri, NULL);
    xmlFree(uri);
    return reference && xmlSecTmplReferenceAddTransform(reference, xmlSecTransformExclC14NId);
}

static bool add_template(xmlDocPtr doc, const struct parts *parts) {
    xmlNodePtr signature = xmlSecTmplSignatureCreateNsPref(doc, xmlSecTransformExclC14NId,
                                                           xmlSecTransformRsaSha256Id, NULL, BAD_CAST "ds");
    if (!xmlAddChild(parts->security, signature) || !add_reference(signature, parts->timestamp_id)
        || !add_reference(signature, parts->body_id))
        return fail(NULL, "cannot build the template: %s", complaint);
    xmlNodePtr reference = xmlNewChild(xmlSecTmplSignatureEnsureKeyInfo(signature, NULL), NULL,
                                       BAD_CAST "SecurityTokenReference", NULL);
    xmlSetNs(reference, xmlNewNs(reference, WSSE, BAD_CAST "wsse"));
    xmlNewNsProp(reference, xmlNewNs(reference, BAD_CAST WSS11 "wssecurity-secext-1.1.xsd", BAD_CAST "wsse11"),
                 BAD_CAST "TokenType", BAD_CAST WSS11 "saml-token-profile-1.1#SAMLV1.1");
    xmlNewProp(xmlNewTextChild(reference, NULL, BAD_CAST "KeyIdentifier", parts->assertion_id),
               BAD_CAST "ValueType", BAD_CAST WSS11 "saml-token-profile-1.0#SAMLAssertionID");
    return true;
}

static bool read_message(struct job *job, const char *path) {
    job->message = xmlSecBufferCreate(0);
    return (job->message && xmlSecBufferReadFile(job->message, path) == 0) || fail(NULL, "cannot read %s", path);
}

static bool read_key(xmlSecKeyPtr *key, const char *path, xmlSecKeyDataFormat format) {
    *key = xmlSecCryptoAppKeyLoad(path, format, NULL, NULL, NULL);
    return *key || fail(NULL, "cannot load a key from %s", path);
}

bool job_load_verify(struct job *job, const char *message, const char *issuer_cert, const char *holder_cert) {
    return read_message(job, message) && read_key(&job->issuer, issuer_cert, xmlSecKeyDataFormatCertPem)
        && read_key(&job->holder, holder_cert, xmlSecKeyDataFormatCertPem);
}

bool job_load_secure(struct job *job, const char *message, const char *key) {
    if (!read_message(job, message) || !read_key(&job->holder, key, xmlSecKeyDataFormatPem)) return false;
    xmlDocPtr doc = parse(job->message);
    struct parts parts;
    bool good = doc && locate(doc, &parts) && add_template(doc, &parts);
    if (good) {
        xmlChar *bytes = NULL;
        int size = 0;
        xmlDocDumpMemoryEnc(doc, &bytes, &size, "UTF-8");
        good = (bytes && xmlSecBufferSetData(job->message, bytes, (xmlSecSize)size) == 0)
            || fail(NULL, "cannot serialise");
        xmlFree(bytes);
    }
    xmlFreeDoc(doc);
    return good;
}

void job_clear(struct job *job) {
    if (job->message) xmlSecBufferDestroy(job->message);
    if (job->issuer) xmlSecKeyDestroy(job->issuer);
    if (job->holder) xmlSecKeyDestroy(job->holder);
    memset(job, 0, sizeof *job);
}
