#pragma once

#include "protocol/group/membership.hpp"
#include "protocol/group/roster_protocol.hpp"

namespace gcs::protocol {

struct NodeParts;

/// The modes of a node. Finds the mode of a group, and passes the questions of the channels and the
/// views on to that mode.
class Modes final : public Audience, public ViewHost {
public:
    /// The modes, in the order of the enum Mode.
    using All = std::array<GroupProtocol*, 4>;

    explicit Modes(NodeParts& node) : node_(node) {}
    void plug_in(const All& modes) { all_ = modes; }

    auto all() const {
        return all_ | std::views::transform([](GroupProtocol* mode) -> auto& { return *mode; });
    }
    GroupProtocol& of(Mode mode) const { return *all_.at(static_cast<std::size_t>(mode)); }
    RosterProtocol& of(const Group& group) const override {
        return static_cast<RosterProtocol&>(of(group.mode));
    }
    /// The mode of the group with this id. An id that no roster has can only be that of a gateway
    /// group.
    GroupProtocol& of(const GroupId& id) const override;

private:
    bool is_welcome(const StreamId& stream) const override;
    bool is_welcome_anywhere(const NodeId& peer) const override;
    bool has_link(const StreamId& stream) const override;
    bool is_reachable(const StreamId& stream) const override {
        return of(stream.group).is_reachable(stream);
    }
    bool is_absent(const NodeId& peer) const override;
    void found_restored(const NodeId& peer) override;

    void entry_changed(const Group& group, const Entry& entry) override;
    Positions positions(const GroupId& group) const override;
    Positions start_of(const StreamId& newcomer) const override;

    NodeParts& node_;
    All all_{};
};

} // namespace gcs::protocol
