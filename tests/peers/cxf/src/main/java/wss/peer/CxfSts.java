package wss.peer;

import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.cxf.sts.StaticSTSProperties;
import org.apache.cxf.sts.operation.AbstractOperation;
import org.apache.cxf.sts.operation.TokenCancelOperation;
import org.apache.cxf.sts.operation.TokenIssueOperation;
import org.apache.cxf.sts.operation.TokenRenewOperation;
import org.apache.cxf.sts.operation.TokenValidateOperation;
import org.apache.cxf.sts.request.ReceivedToken;
import org.apache.cxf.sts.service.StaticService;
import org.apache.cxf.sts.token.canceller.TokenCanceller;
import org.apache.cxf.sts.token.canceller.TokenCancellerParameters;
import org.apache.cxf.sts.token.canceller.TokenCancellerResponse;
import org.apache.cxf.sts.token.delegation.HOKDelegationHandler;
import org.apache.cxf.sts.token.provider.SAMLTokenProvider;
import org.apache.cxf.sts.token.renewer.SAMLTokenRenewer;
import org.apache.cxf.sts.token.renewer.TokenRenewerParameters;
import org.apache.cxf.sts.token.renewer.TokenRenewerResponse;
import org.apache.cxf.sts.token.validator.SAMLTokenValidator;
import org.apache.cxf.sts.token.validator.TokenValidatorParameters;
import org.apache.cxf.sts.token.validator.TokenValidatorResponse;
import org.apache.cxf.ws.security.sts.provider.SecurityTokenServiceProvider;
import org.apache.cxf.ws.security.tokenstore.MemoryTokenStore;
import org.apache.cxf.ws.security.tokenstore.TokenStore;
import org.w3c.dom.Element;

/** CXF's STS. All its endpoints know the same tokens. */
final class CxfSts {
    private final TokenStore issued = new MemoryTokenStore();
    private final Set<String> cancelled = ConcurrentHashMap.newKeySet();
    private final CxfParties parties;

    CxfSts(CxfParties parties) {
        this.parties = parties;
    }

    SecurityTokenServiceProvider provider(boolean encrypt) throws Exception {
        TokenIssueOperation issue = configure(new TokenIssueOperation());
        issue.setEncryptIssuedToken(encrypt);
        issue.setDelegationHandlers(List.of(new HOKDelegationHandler()));
        TokenRenewOperation renew = configure(new TokenRenewOperation());
        renew.setTokenRenewers(List.of(new Renewer()));
        TokenCancelOperation cancel = configure(new TokenCancelOperation());
        cancel.setTokenCancellers(List.of(new Canceller()));
        SecurityTokenServiceProvider provider = new SecurityTokenServiceProvider();
        provider.setIssueOperation(issue);
        provider.setRenewOperation(renew);
        provider.setValidateOperation(configure(new TokenValidateOperation()));
        provider.setCancelOperation(cancel);
        return provider;
    }

    private <T extends AbstractOperation> T configure(T operation) throws Exception {
        StaticSTSProperties properties = new StaticSTSProperties();
        properties.setIssuer(KeyFolder.ISSUER);
        properties.setSignatureUsername("sts");
        properties.setSignatureCrypto(parties.crypto("sts", "client", "gateway"));
        properties.setEncryptionUsername("service");
        // The service's key lets it read back the symmetric proof key in a token that it is shown.
        properties.setEncryptionCrypto(parties.crypto("service"));
        properties.setCallbackHandler(CxfParties.passwords(KeyFolder.USER, KeyFolder.PASSWORD));
        StaticService audiences = new StaticService();
        audiences.setEndpoints(List.of("https?://(127\\.0\\.0\\.1|localhost)([:/].*)?", "urn:example:.*"));
        operation.setStsProperties(properties);
        operation.setServices(List.of(audiences));
        operation.setTokenStore(issued);
        operation.setTokenProviders(List.of(new SAMLTokenProvider()));
        operation.setTokenValidators(List.of(new Validator()));
        return operation;
    }

    private static String id(ReceivedToken token) {
        Element assertion = (Element) token.getToken();
        return assertion.getAttribute(assertion.hasAttribute("ID") ? "ID" : "AssertionID");
    }

    /** CXF's validator, which also refuses what was cancelled. */
    private final class Validator extends SAMLTokenValidator {
        @Override
        public TokenValidatorResponse validateToken(TokenValidatorParameters parameters) {
            TokenValidatorResponse response = super.validateToken(parameters);
            if (cancelled.contains(id(parameters.getToken()))) {
                response.getToken().setState(ReceivedToken.STATE.INVALID);
            }
            return response;
        }
    }

    /** CXF's renewer, which would ask a bearer too for proof of possession. */
    private static final class Renewer extends SAMLTokenRenewer {
        @Override
        public synchronized TokenRenewerResponse renewToken(TokenRenewerParameters parameters) {
            Element assertion = (Element) parameters.getToken().getToken();
            Element confirmation = (Element) assertion.getElementsByTagNameNS("*", "SubjectConfirmation").item(0);
            setVerifyProofOfPossession(confirmation.getElementsByTagNameNS("*", "KeyInfo").getLength() > 0);
            return super.renewToken(parameters);
        }
    }

    /** CXF can cancel only security contexts; this cancels a valid assertion. */
    private final class Canceller implements TokenCanceller {
        @Override
        public boolean canHandleToken(ReceivedToken token) {
            return new Validator().canHandleToken(token);
        }

        @Override
        public void setVerifyProofOfPossession(boolean verify) {
            // Any caller that the endpoint lets in may cancel.
        }

        @Override
        public TokenCancellerResponse cancelToken(TokenCancellerParameters parameters) {
            ReceivedToken token = parameters.getToken();
            TokenValidatorParameters question = new TokenValidatorParameters();
            question.setToken(token);
            question.setStsProperties(parameters.getStsProperties());
            question.setMessageContext(parameters.getMessageContext());
            question.setTokenRequirements(parameters.getTokenRequirements());
            boolean valid = new Validator().validateToken(question).getToken().getState() == ReceivedToken.STATE.VALID;
            token.setState(valid && cancelled.add(id(token))
                ? ReceivedToken.STATE.CANCELLED : ReceivedToken.STATE.INVALID);
            TokenCancellerResponse response = new TokenCancellerResponse();
            response.setToken(token);
            return response;
        }
    }
}
