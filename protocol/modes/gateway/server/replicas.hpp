#pragma once

#include "protocol/modes/gateway/log.hpp"
#include "protocol/modes/gateway/server/federation.hpp"

namespace gcs::protocol::gateway {

/// How far this gateway takes part in a group. The numeric values are stored on disk.
enum class Standing : std::uint8_t {
    outside,
    /// This gateway has sent its first member's news to that member's former gateway.
    asking_former,
    asking_all,
    inside,
    electing,
};

/// What one gateway knows of one group.
struct Replica {
    std::string name;
    View view;
    /// The paper's vector of local event counters, ours included.
    Counters counters;
    /// How far each other gateway has been sent our events.
    Counters told;
    Standing standing = Standing::outside;
    /// When Spreader::time_out() is due. What the wait is for depends on the standing.
    Deadline timer;
    /// When to forget the group. Set while we have no members in it.
    Deadline forget;
    /// The gateways that the coordinator has not permitted to leave, or the candidates of an
    /// election.
    Gateways participants;
    std::optional<Term> term;
    /// The log's turn when we last began to ask for the view.
    std::uint64_t first_turn = 0;
    /// The news with which we entered the group, until it has had an answer.
    std::optional<News> arrival;

    bool is_asking() const {
        return standing == Standing::asking_former || standing == Standing::asking_all;
    }
    Counter counter_of(const GatewayId& gateway) const {
        return counters.contains(gateway) ? counters.at(gateway) : 0;
    }
    Counter told_to(const GatewayId& gateway) const {
        return told.contains(gateway) ? told.at(gateway) : 0;
    }
    const Entry* find(const ShortId& member) const {
        return view.contains(member) ? &view.at(member) : nullptr;
    }
    /// The gateways that have members in the group.
    Gateways hosts() const;
    std::size_t count_live() const;
    Digest digest() const;
    JoinNumber latest_join() const;

    auto fields() {
        return std::tie(name, view, counters, told, standing, timer, forget, participants,
                        first_turn, term, arrival);
    }
};

/// The groups that this gateway knows, and which of them have to be looked at again.
class Replicas {
public:
    Replicas(Context& context, Log& log)
        : log_(log), replicas_(context.ledger, "gateway replicas") {}

    const Table<GroupId, Replica>& all() const { return replicas_; }
    const Replica* find(const GroupId& group) const { return replicas_.find(group); }
    const Replica& at(const GroupId& group) const { return replicas_.at(group); }
    /// Null if the group or the member is unknown.
    const Entry* entry_of(const AuthorKey& member) const;
    Replica& edit(const GroupId& group);
    /// Makes the group's replica if there is none. Returns false if there is no room.
    bool open(const std::string& name);
    void erase(const GroupId& group);

    /// Puts the entry into the view if it outranks the known one. Returns whether it was taken.
    bool merge(const GroupId& group, const Entry& entry);
    /// Makes room in the log for a new author, who need not be in the view yet. Call this before
    /// the log is told of the author.
    void make_room_for(const AuthorKey& author);

    void touch(const GroupId& group) { touched_.insert(group); }
    void touch_all();
    std::optional<GroupId> take_touched();
    /// Members whose name or number has changed.
    std::vector<AuthorKey> take_renamed() { return std::exchange(renamed_, {}); }

private:
    Log& log_;
    Table<GroupId, Replica> replicas_;
    std::set<GroupId> touched_;
    std::vector<AuthorKey> renamed_;
};

} // namespace gcs::protocol::gateway
