#pragma once

#include "protocol/group/phones/hosting.hpp"
#include "protocol/modes/gateway/server/overlay.hpp"
#include "protocol/modes/gateway/server/served_member.hpp"

namespace gcs::protocol::gateway {

/// Sends each member that is served here what its marks say that it lacks: changes of the view, and
/// each author's messages in order. The marks travel with a member, so a move needs nothing more.
class Feed {
public:
    Feed(const Context& context, RecordSender& sender, const Federation& federation,
         const Replicas& replicas, const Log& log, Overlay& overlay, ServedMembers& served_members,
         Hosting& hosting)
        : context_(context), sender_(sender), federation_(federation), replicas_(replicas),
          log_(log), overlay_(overlay), served_members_(served_members), hosting_(hosting) {}

    /// Starts serving the member, and sends its first briefing even if that is empty.
    void welcome(const AuthorKey& member);
    /// Briefs the member, also on the moves that it has not asked to follow.
    void retrieve(const AuthorKey& member) { brief(member, Occasion::retrieval); }
    /// Has the subject's entry sent to every member again, after a change that no mark shows.
    void retell(const AuthorKey& subject);

    /// Notes that the member knows of its own message `number`, as when it has sent us that
    /// message.
    void note_own(const AuthorKey& member, MessageNumber number);

    void serve(const GroupId& group);
    void serve(const AuthorKey& author);
    /// Serves the author's messages after the one with that number has been added to the log.
    void serve_new(const AuthorKey& author, MessageNumber number);

    MemberInfo info(const Entry& entry) const;

private:
    enum class Occasion { change, welcome, retrieval };

    void brief(const AuthorKey& member, Occasion occasion);
    bool is_behind(const ServedMember& served) const;
    bool lacks_own_messages(const AuthorKey& member) const;
    void drop_old_marks(const AuthorKey& member);
    JoinNumber join_number_of(const AuthorKey& member) const;
    bool predates(const AuthorKey& author, MessageNumber number, const AuthorKey& member) const;
    bool note_texted(const AuthorKey& phone, const ShortId& author, const PackedMessage& message);
    Mark first_mark(const AuthorKey& author) const;
    void add_entry(Briefing& briefing, const AuthorKey& member, const Entry& entry);
    void introduce(const AuthorKey& client, const Entry& author);
    void tell_skip(const AuthorKey& member, const Entry& author, MessageNumber through);
    std::optional<MessageNumber> pass_on(const AuthorKey& member, const Entry& author);
    void deliver(const AuthorKey& member, const Entry& author, const PackedMessage& message);

    const Context& context_;
    RecordSender& sender_;
    const Federation& federation_;
    const Replicas& replicas_;
    const Log& log_;
    Overlay& overlay_;
    ServedMembers& served_members_;
    Hosting& hosting_;
};

} // namespace gcs::protocol::gateway
