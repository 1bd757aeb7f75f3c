#pragma once

#include "protocol/modes/gateway/report.hpp"
#include "protocol/modes/gateway/server/served_member.hpp"
#include "protocol/modes/gateway/server/spreader.hpp"

namespace gcs::protocol::gateway {

/// Decides whether a client may enter a group. A client may found a group that no gateway has, and
/// come back to one that it is a member of. To join any other, it needs the approval of a member or
/// of this gateway's operator.
class Admissions {
public:
    Admissions(Context& context, const Peers& peers, RecordSender& sender, Federation& federation,
               const Replicas& replicas, const Spreader& spreader,
               const ServedMembers& served_members)
        : context_(context), peers_(peers), sender_(sender), federation_(federation),
          replicas_(replicas), spreader_(spreader), served_members_(served_members) {}

    struct Verdict {
        enum class Kind {
            admitted,
            /// The other gateways are being asked, so the record is to be offered again.
            undecided,
            /// If the client is approved later, it is told to attach again.
            not_admitted,
        };

        Kind kind = Kind::admitted;
        std::optional<JoinNumber> join_number;
    };
    Verdict judge(const StreamId& client, const Attach& attach);
    bool is_waiting(const StreamId& client) const;

    /// Notes another gateway's answer to our inquiries, and ignores any other record.
    void hear(const GatewayId& from, const Record& record);
    /// Repeats our open inquiries to a gateway that is new or has been silent.
    void note_reachable(const GatewayId& gateway);
    /// Remembers a gateway that has left the settings. Its passes stay good, since its
    /// clients have to go elsewhere.
    void note_former_gateway(const NodeId& gateway) {
        former_gateways_.edit(short_id(gateway)) = gateway;
    }

    /// Sends the application to the members that are served here.
    void pass_on(const GroupId& group, const Application& application);
    /// Approves the client's join. Returns false if the client has not applied here.
    bool approve(const StreamId& client);
    std::vector<Applicant> applicants() const;

    void expire();
    Deadline deadline() const;

private:
    struct PendingJoin {
        std::string group_name;
        /// The hop of the client's latest attach. 0 once the client has withdrawn.
        Incarnation hop = 0;
        bool is_join = false;
        /// The gateways that have not said what they know of the group.
        Gateways awaited;
        Deadline inquiry_ends;
        /// What the other gateways have said: which have members, the latest join, and the client's
        /// entry.
        Gateways hosts;
        JoinNumber latest_join = 0;
        std::optional<Entry> entry;
        /// The gateways whose members have been told, and whether our operator has.
        Gateways told;
        bool is_announced = false;
        bool is_approved = false;
        Time expires;

        auto fields() {
            return std::tie(group_name, hop, is_join, awaited, inquiry_ends, hosts, latest_join,
                            entry, told, is_announced, is_approved, expires);
        }
    };

    std::optional<JoinNumber> number_on_pass(const StreamId& client, const Attach& attach) const;
    bool has_room_for(const StreamId& client) const;
    void open_case(const StreamId& client, const std::string& group_name);
    void ask(const GatewayId& gateway, const PendingJoin& open);
    /// The client's pending join, with what this gateway knows itself added.
    PendingJoin with_own_view(const StreamId& client) const;
    static bool is_let_in(const PendingJoin& open);
    void note_answer(const GatewayId& from, const GroupId& group,
                     const std::vector<Entry>& entries);
    void announce(const StreamId& client);
    void request_attach(const StreamId& client);

    Context& context_;
    const Peers& peers_;
    RecordSender& sender_;
    Federation& federation_;
    const Replicas& replicas_;
    const Spreader& spreader_;
    const ServedMembers& served_members_;
    Table<StreamId, PendingJoin> pending_joins_{context_.ledger, "gateway applications"};
    Table<GatewayId, NodeId> former_gateways_{context_.ledger, "former gateways"};
};

} // namespace gcs::protocol::gateway
