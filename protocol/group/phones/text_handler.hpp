#pragma once

#include "protocol/group/phones/enrolment.hpp"
#include "protocol/group/phones/text_router.hpp"

namespace gcs::protocol {

/// Acts on what phones text to this node. It answers only the phones that PhoneConsents knows.
class TextHandler {
public:
    TextHandler(Context& context, PhoneConsents& consents, Hosting& hosting, Enrolment& enrolment,
                PrivateMessages& private_messages)
        : context_(context), consents_(consents), hosting_(hosting), enrolment_(enrolment),
          router_(context, consents, hosting, private_messages) {}

    /// Returns false if the text is left to the application: a stranger's, or one that is held
    /// back.
    bool receive(const TextFromPhone& text);

private:
    bool stop(PhoneNumber number, const std::optional<GroupId>& only);
    bool answer_invitation(PhoneNumber number, const ParsedText& parsed);
    void help_invitee(PhoneNumber number);
    bool hear_member(PhoneNumber number, const ParsedText& parsed, std::string_view text);
    void explain(PhoneNumber number);
    void list_members(PhoneNumber number, const GroupId& id);
    void tell(PhoneNumber number, std::string text) { consents_.send({{number}, std::move(text)}); }
    bool hold_back(PhoneNumber number, std::string why);

    Context& context_;
    PhoneConsents& consents_;
    Hosting& hosting_;
    Enrolment& enrolment_;
    TextRouter router_;
};

} // namespace gcs::protocol
