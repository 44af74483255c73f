package wss.peer;

import jakarta.jws.WebMethod;
import jakarta.jws.WebParam;
import jakarta.jws.WebResult;
import jakarta.jws.WebService;
import jakarta.jws.soap.SOAPBinding;
import jakarta.xml.bind.annotation.XmlElement;
import jakarta.xml.bind.annotation.XmlType;

/** The port type of documents.wsdl. */
@WebService(name = "Documents", targetNamespace = Contract.DOCUMENTS)
@SOAPBinding(parameterStyle = SOAPBinding.ParameterStyle.BARE)
public interface MetroDocuments {
    @WebMethod(operationName = "Submit", action = Contract.DOCUMENTS + ":Submit")
    @WebResult(name = "Receipt", partName = "payload", targetNamespace = Contract.DOCUMENTS)
    Document submit(
        @WebParam(name = "Submit", partName = "payload", targetNamespace = Contract.DOCUMENTS) Document document);

    /** The payload of both directions. */
    @XmlType(name = "Document", namespace = Contract.DOCUMENTS, propOrder = {"title", "content", "caller"})
    final class Document {
        @XmlElement(namespace = Contract.DOCUMENTS)
        String title;
        @XmlElement(namespace = Contract.DOCUMENTS)
        byte[] content;
        @XmlElement(namespace = Contract.DOCUMENTS)
        String caller;
    }
}
