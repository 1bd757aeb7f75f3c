#pragma once

#include "protocol/base/context.hpp"
#include "protocol/transport/outgoing.hpp"

namespace gcs::protocol {

/// Whom a first-contact packet is for. At least one of `number` and `node` is set.
struct Addressee {
    std::optional<PhoneNumber> number;
    /// Lets the first-contact packet go by IP.
    std::optional<NodeId> node;

    auto fields() { return std::tie(number, node); }
    auto operator<=>(const Addressee&) const = default;
};

/// First-contact packets on their way out. There is no channel yet to confirm them, so each is
/// repeated a few times, until it is reported delivered or has had its effect.
class ContactOutbox {
public:
    /// Identifies a waiting packet. Its encoding is also the receipt of the packet's Dispatch.
    struct Key {
        ReceiptKind kind = ReceiptKind::contact;
        Token token;
        Addressee to;

        auto fields() { return std::tie(kind, token, to); }
        auto operator<=>(const Key&) const = default;
    };

    explicit ContactOutbox(Context& context) : context_(context) {}

    /// Sends the packet without repeats, for a caller that has a timer of its own.
    void post_once(const Token& token, const Addressee& to, Bytes packet);
    /// Sends the packet, with repeats. `withdrawn_by` is a node that lacks our key, so any envelope
    /// from that node shows that the packet has arrived.
    void post(const Token& token, const Addressee& to, Bytes packet,
              std::optional<NodeId> withdrawn_by = std::nullopt);
    void withdraw(const Token& token);
    void heard_from(const NodeId& node);

    std::optional<Key> first_due(const std::function<bool(const Addressee&)>& wanted) const;
    Dispatch take(const Key& key, const Opening& opening);
    /// Copies of the answers that wait to go to the node, which may lack our key until one arrives.
    std::vector<Bytes> answers_for(const NodeId& node) const;
    void settle(ByteView receipt, Fate fate);
    /// The token of the packet that a receipt is for. Nothing for any other kind of receipt.
    static std::optional<Token> token_in(ByteView receipt);

    void expire();
    Deadline deadline() const { return packets_.first_deadline(&Pending::retry); }

private:
    struct Pending {
        Token token;
        Bytes packet;
        std::optional<NodeId> withdrawn_by;
        bool due = true;
        unsigned attempts = 0;
        Deadline retry;

        auto fields() { return std::tie(token, packet, withdrawn_by, due, attempts, retry); }
    };

    Context& context_;
    Table<Key, Pending> packets_{context_.ledger, "letters"};
};

} // namespace gcs::protocol
