#pragma once

#include "protocol/group/multicast/multicast.hpp"
#include "protocol/group/progress.hpp"

namespace gcs::protocol::open {

/// The progress of an open group is a digest of how far each author's messages have come.
class MessageProgress final : public Progress {
public:
    MessageProgress(Context& context, Multicast& multicast)
        : context_(context), multicast_(multicast) {}

    Digest state(const Group& group) const override { return multicast_.sequencer().digest(group); }
    /// Does nothing, since a digest does not say which messages we lack. A summary will.
    void heard_of(const StreamId&, const Digest&) override {}
    bool agrees(const Group& group, const Digest& theirs, Time time) const override {
        return last_in_state(group, theirs) >= time;
    }
    bool vouches_for(const Group& group, const Digest& reached) const override {
        return last_in_state(group, reached).has_value();
    }
    void make_stable(const Group& group, const Digest& reached) override {
        multicast_.make_stable(group, reached);
    }
    void note_dropped(const Group& group) override { context_.emit(DroppedEvent{group.label()}); }

private:
    std::optional<Time> last_in_state(const Group& group, const Digest& digest) const {
        return digest == state(group) ? context_.now
                                      : multicast_.log().left_state(group.id, digest, context_.now);
    }

    Context& context_;
    Multicast& multicast_;
};

} // namespace gcs::protocol::open
