#pragma once

#include "protocol/gateway/berth.hpp"
#include "protocol/gateway/overlay.hpp"
#include "protocol/phones/hosting.hpp"

namespace gcs::protocol::gateway {

/// Sends each member that is served here what its marks say that it lacks: changes of the view, and
/// each author's messages in order. The marks travel with a member, so a move needs nothing more.
class Feed {
public:
    Feed(const Context& context, Courier& courier, const Federation& federation,
         const Replicas& replicas, const Log& log, Overlay& overlay, Berths& berths,
         Hosting& hosting)
        : context_(context), courier_(courier), federation_(federation), replicas_(replicas),
          log_(log), overlay_(overlay), berths_(berths), hosting_(hosting) {}

    /// Its first briefing, which goes even if it has nothing to say.
    void welcome(const Voice& member);
    /// Also tells it of moves that it has not asked to follow.
    void retrieve(const Voice& member);
    /// The entry has changed in a way that no mark shows.
    void retell(const Voice& subject);

    /// The member itself has sent us this message.
    void note_own(const Voice& member, MessageNumber number);

    void serve(const GroupId& group);
    void serve(const Voice& author);

    MemberInfo info(const Entry& entry) const;

private:
    enum class Occasion { change, welcome, retrieval };

    void brief(const Voice& member, Occasion occasion);
    bool is_behind(const Berth& berth) const;
    bool lacks_own_messages(const Voice& member) const;
    void drop_old_marks(const Voice& member);
    JoinNumber join_number_of(const Voice& member) const;
    bool predates(const Voice& author, MessageNumber number, const Voice& member) const;
    bool note_texted(const Voice& phone, const ShortId& author, const Saying& saying);
    Mark first_mark(const Voice& author) const;
    void add_entry(Briefing& briefing, const Voice& member, const Entry& entry);
    void introduce(const Voice& client, const Entry& author);
    void tell_lapse(const Voice& member, const Entry& author, MessageNumber through);
    std::optional<MessageNumber> pass_on(const Voice& member, const Entry& author);
    void deliver(const Voice& member, const Entry& author, const Saying& saying);

    const Context& context_;
    Courier& courier_;
    const Federation& federation_;
    const Replicas& replicas_;
    const Log& log_;
    Overlay& overlay_;
    Berths& berths_;
    Hosting& hosting_;
};

} // namespace gcs::protocol::gateway
