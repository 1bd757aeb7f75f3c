#pragma once

#include "daemon/config/config.hpp"
#include "daemon/drops.hpp"
#include "daemon/json_forms.hpp"
#include "daemon/store/event_log.hpp"
#include "daemon/store/store.hpp"
#include "protocol/node/node.hpp"

namespace gcs::daemon {

/// The protocol core, as the engine and the links see it. This class holds one node. At a server of
/// a cluster, ClusterCore adds the node that the servers share, and the links need not know.
class Core : Pinned {
public:
    virtual ~Core() = default;

    /// This machine's own node.
    protocol::Node& node() { return *node_; }
    /// Every node whose groups and peers the API shows, this machine's own first.
    virtual std::vector<const protocol::Node*> nodes() const { return {node_.get()}; }

    /// Cancels the given messages of node() if no copy has left yet, and returns those. Their
    /// `failed` events get the reason.
    std::set<protocol::MessageId> cancel(const std::set<protocol::MessageId>& messages,
                                         std::string_view reason);

    // The engine calls the methods from here to forget_older_than().
    bool is_loaded() const { return node_ != nullptr; }
    virtual void load(const Config& config, protocol::SavedState saved, const protocol::Seed& seed,
                      protocol::Random& random, Time now) {
        node_ = std::make_unique<protocol::Node>(config.node, seed, std::move(saved), random, now);
    }
    /// Drops the node, so that it is loaded anew with other settings.
    void unload() { node_.reset(); }
    /// Drops a core that is ahead of the store, so that it is loaded anew from the store.
    virtual void discard() { unload(); }
    virtual void reconfigure(const Config& /*config*/) {}
    virtual void note_restore() { node_->note_restore(); }
    /// Runs the timers. Returns whether a modem may have something to send, though no row changed.
    virtual bool advance(const Clock& clock, const std::vector<protocol::OwnNumber>& numbers,
                         bool has_link);
    /// Stores the effects of the step, and returns the datagrams, which must wait for the commit.
    virtual std::vector<protocol::Datagram> save_effects(Store& store, EventLog& events,
                                                         Drops& drops);
    /// Called once the effects of the step are on disk.
    virtual void release_effects() {}
    virtual Deadline deadline() const { return node_->deadline(); }
    virtual void forget_older_than(Time time, Time /*now*/) { node_->forget_older_than(time); }

    // The links call the methods from here on, within a step. protocol::Links says what each does.
    virtual bool receive(ByteView packet, ByteView origin, std::optional<PhoneNumber> sender) {
        return links().receive(packet, origin, sender);
    }
    virtual bool receive_datagram(ByteView packet, const Endpoint& source) {
        return links().receive_datagram(packet, source);
    }
    virtual bool receive_text(const protocol::TextFromPhone& text, ByteView /*origin*/) {
        return links().receive_text(text);
    }
    virtual void note_plain_text(const std::string& recipient) {
        links().note_plain_text(recipient);
    }
    void note_failed_text(PhoneNumber phone, const std::string& reason) {
        links().note_failed_text(phone, reason);
    }
    virtual std::optional<protocol::Outgoing> next_packet(const protocol::Opening& opening) {
        return links().next_packet(opening);
    }
    virtual void settle(ByteView receipt, protocol::Fate fate) { links().settle(receipt, fate); }

    /// The texts that one node has for its phones.
    struct Post : protocol::Post {
        const protocol::Node& author;
        bool is_of_cluster = false;
        /// The author may no longer send, so its packets that are waiting must not leave either.
        bool withdraws_packets = false;
    };
    /// `is_waiting` says whether a text of the cluster's to that phone has yet to leave.
    virtual std::vector<Post> take_posts(const std::function<bool(PhoneNumber)>& /*is_waiting*/) {
        return {{links().take_post(), *node_}};
    }

private:
    protocol::Links& links() { return node_->links; }

    std::unique_ptr<protocol::Node> node_;
    /// The messages that this step has cancelled.
    Withdrawals withdrawals_;
};

} // namespace gcs::daemon
