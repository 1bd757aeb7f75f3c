#pragma once

#include "protocol/group/phones/text_handler.hpp"
#include "protocol/modes/gateway/server/phone_attachments.hpp"

namespace gcs::protocol::gateway {

/// Moves phones between gateways. A phone asks for another gateway by keyword. Anybody can forge
/// that text, so the new gateway texts the phone a code, and claims the phone from the old gateway
/// only once the code has come back.
class PhoneMoves {
public:
    PhoneMoves(const Attachments::Parts& parts, PhoneAttachments& attachments,
               PhoneConsents& consents, TextHandler& text_handler)
        : parts_(parts), attachments_(attachments), consents_(consents),
          text_handler_(text_handler), arrivals_(parts.context.ledger, "gateway phone arrivals"),
          departures_(parts.context.ledger, "gateway phone departures") {}

    /// Returns false if the text has nothing to do with a move.
    bool receive(const TextFromPhone& text);
    void receive(const GatewayId& from, const Referral& referral) {
        challenge(referral.phone, from);
    }
    void receive(const GatewayId& from, const Claim& claim);
    void receive(const GatewayId& from, const Handover& handover);
    void receive(const GatewayId& from, const ForwardedText& forwarded);
    /// Handles a gateway that is silent or removed. The phones that it has yet to hand over to us
    /// are served from what we know ourselves.
    void note_silent(const GatewayId& gateway);

    void expire();
    Deadline deadline() const;

private:
    /// How far a phone's move to this gateway has come. The numeric values are stored on disk.
    enum class Stage : std::uint8_t { challenged, claimed, served, stopped };

    struct Arrival {
        std::string name;
        GatewayId from;
        std::string code;
        unsigned guesses = 0;
        Time ends;
        Stage stage = Stage::challenged;

        auto fields() { return std::tie(name, from, code, guesses, ends, stage); }
    };

    struct Departure {
        GatewayId to;
        Time ends;

        auto fields() { return std::tie(to, ends); }
    };

    bool ask_to_leave(const Phone& phone, const TextFromPhone& text, std::string_view target);
    bool ask_to_come(std::string_view sender);
    void challenge(const Phone& phone, const GatewayId& from);
    bool take_code(std::string_view sender, std::string_view code);
    void close_arrival(PhoneNumber number);
    bool note_stop(const TextFromPhone& text);
    void serve(const Phone& phone, const std::vector<Attach>& groups);
    void serve_without_handover(const Phone& phone);
    void take_back_stranded();
    bool pass_on(PhoneNumber number, const TextFromPhone& text);

    Attachments::Parts parts_;
    PhoneAttachments& attachments_;
    PhoneConsents& consents_;
    TextHandler& text_handler_;
    Table<PhoneNumber, Arrival> arrivals_;
    Table<PhoneNumber, Departure> departures_;
};

} // namespace gcs::protocol::gateway
