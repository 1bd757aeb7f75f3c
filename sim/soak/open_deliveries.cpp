#include "sim/soak/open_deliveries.hpp"

#include "common/overloaded.hpp"
#include "common/text.hpp"
#include "protocol/node/parts.hpp"
#include "sim/soak/audit.hpp"

namespace gcs::sim {

using protocol::Content;
using protocol::GroupState;
using protocol::Member;
using protocol::Node;

const protocol::Group& roster_of(Node& node, std::string_view group) {
    return node.parts().finder.find_joined(group).roster();
}

bool is_private(const protocol::TextToPhone& text) {
    return text.text.find(" (private): ") != std::string::npos;
}

std::set<protocol::NodeId> acquaintances(const protocol::GroupInfo& info) {
    auto nodes = collect_set(info.dropped, [](const Member& any) { return any.node.id(); });
    for (const protocol::MemberInfo& member : info.members) {
        if (member.flag != protocol::Flag::left) {
            nodes.insert(member.node.id());
        }
    }
    return nodes;
}

OpenDeliveries::OpenDeliveries(World& world, std::string group)
    : world_(world), group_(std::move(group)) {
    world.observe(*this);
}

const Site& OpenDeliveries::site_of(const Name& name) const {
    return world_.site(name.substr(name.find('@') + 1));
}

void OpenDeliveries::send(Site& author, Content content, protocol::Urgency urgency) {
    const std::string number = fmt::format("{} ", messages_.size());
    content.bytes.resize(std::max(content.bytes.size(), number.size()));
    std::ranges::copy(number, content.bytes.begin());
    author.act([&](Node& node) {
        const protocol::MessageId id = node.messages.send(group_, {content, urgency});
        accept(author, own_member_of(author.profile()), content, node.reports.show(group_));
        messages_.back().id = id;
        by_id_[id] = messages_.size() - 1;
        if (urgency == protocol::Urgency::urgent) {
            deliveries_.let_overtake(messages_.size() - 1);
        }
    });
}

void OpenDeliveries::text(Site& host, const protocol::Phone& phone) {
    const std::string words = fmt::format("{} from a phone", messages_.size());
    host.act([&](Node& node) {
        if (node.links.receive_text(host.text_from(phone, fmt::format("#{} {}", group_, words)))) {
            accept(host, {guest_id(host.id(), phone.number), host.profile(), phone},
                   {Content::Kind::text, to_bytes(words)}, node.reports.show(group_));
        }
    });
}

/// Records a new message. It is for all present members, and for newcomers whom the author knows of
/// before they know that they are in.
void OpenDeliveries::accept(const Site& site, const Member& author, const Content& content,
                            const protocol::GroupInfo& view) {
    Sent& sent = messages_.emplace_back(Sent{site.index(), author.id, content.bytes});
    for (const protocol::NodeId& node : acquaintances(view)) {
        sent.known.insert(world_.site_with(node).index());
    }
    std::set<Name> recipients;
    for (const Site& other : world_.sites()) {
        const Listener& listener = listeners_[other.index()];
        if (listener.stay > 0 || sent.known.contains(other.index())) {
            recipients.insert(other.name());
        }
        if (content.kind == Content::Kind::text) {
            recipients.insert(listener.phones.begin(), listener.phones.end());
        }
        if (author.phone) {
            recipients.erase(name_at(other, *author.phone));
        }
    }
    recipients.erase(site.name());
    const Index index = deliveries_.accept(name_in_audits(world_, author), recipients);
    for (const Name& name : recipients) {
        const Site& other = site_of(name);
        const bool has_left =
            listeners_[other.index()].stay == 0 && have_had_a_stay_.contains(other.index());
        if (has_left || unwelcomed_.contains(other.index()) || removed_.contains(name) ||
            removed_.contains(other.name())) {
            deliveries_.excuse(index, name, has_left ? excuse::no_member : excuse::member_gone);
        }
    }
    if (removed_.contains(name_in_audits(world_, author)) || removed_.contains(site.name()) ||
        silenced_.contains(name_in_audits(world_, author))) {
        deliveries_.excuse(index, excuse::author_gone);
    }
    if (unaware_.contains(site.index())) {
        deliveries_.release_from_order(index);
        sent.may_reuse_number = true;
    }
}

void OpenDeliveries::note_backup(const Site& site) {
    backups_[site.index()] = {listeners_[site.index()], messages_.size()};
    for (const Name& name : names_at(world_, site)) {
        deliveries_.back_up(name);
    }
}

void OpenDeliveries::note_restore(const Site& site, bool is_noticed) {
    const Backup& backup = backups_.at(site.index());
    // The site has forgotten its messages since the backup, and may give their numbers to others.
    for (Index index = backup.first_message_after; index < messages_.size(); ++index) {
        if (messages_[index].site == site.index()) {
            deliveries_.excuse(index, excuse::restored);
            deliveries_.release_from_order(index);
        }
    }
    go_on_as(site, backup.listener);
    for (const Name& name : names_at(world_, site)) {
        deliveries_.restore(name);
    }
    if (!is_noticed) {
        unaware_.insert(site.index());
    }
}

void OpenDeliveries::note_removal(const Member& member) {
    for (const Name& name : member.phone ? std::vector{name_in_audits(world_, member)}
                                         : names_at(world_, world_.site_with(member.node.id()))) {
        deliveries_.excuse_all_to(name, excuse::member_gone);
        deliveries_.excuse_all_from(name, excuse::author_gone);
    }
    removed_.insert(name_in_audits(world_, member));
}

void OpenDeliveries::note_calm() {
    removed_.clear();
    unaware_.clear();
    silenced_.clear();
}

void OpenDeliveries::go_on_as(const Site& site, Listener next) {
    Listener& listener = listeners_[site.index()];
    const bool is_same_stay = next.stay == listener.stay;
    if (!is_same_stay && listener.stay > 0) {
        deliveries_.excuse_all_to(site.name(), excuse::member_gone);
    }
    for (const Name& phone : listener.phones) {
        if (!is_same_stay || !next.phones.contains(phone)) {
            deliveries_.excuse_all_to(phone, excuse::member_gone);
        }
    }
    listener = std::move(next);
}

void OpenDeliveries::on_event(Site& site, const protocol::Event& event) {
    std::visit(Overloaded{[&](const protocol::MessageEvent& any) { take(site, any); },
                          [&](const protocol::GapEvent& any) { take(site, any); },
                          [&](const protocol::ViewEvent& any) { take(site, any); },
                          [&](const protocol::DeliveryEvent& any) { take(any); },
                          [](const auto&) {}},
               event);
}

void OpenDeliveries::take(const Site& site, const protocol::MessageEvent& event) {
    const std::string text = to_string(event.content.bytes);
    if (event.is_private() || text.starts_with(forbidden_mark)) {
        return; // PrivateDeliveries and RoleAuditor check these.
    }
    const Index index =
        parse_number<Index>(text.substr(0, text.find(' '))).value_or(messages_.size());
    if (index >= messages_.size() || messages_[index].content != event.content.bytes ||
        messages_[index].id.value_or(event.id) != event.id ||
        messages_[index].member != event.from.id) {
        throw BrokenInvariant(fmt::format("invented: {} delivers a message that {} never sent",
                                          site.name(), event.from.name()));
    }
    messages_[index].id = event.id;
    by_id_[event.id] = index;
    listeners_[site.index()].in_this_stay.emplace(index, world_.now());
    deliveries_.arrive(index, site.name());
}

void OpenDeliveries::on_text(Site& site, const protocol::TextToPhone& text) {
    if (text.copy && !is_private(text)) {
        deliveries_.arrive(by_id_.at(text.copy->message), name_at(site, text.to));
    }
}

void OpenDeliveries::on_withheld(Site& site, const protocol::TextToPhone& text) {
    if (text.copy && !is_private(text)) {
        deliveries_.excuse(by_id_.at(text.copy->message), name_at(site, text.to), excuse::failed);
    }
}

/// A gap must not block its author for good, so a gap is justified once no member that is up has
/// the message. Nobody keeps a message for a member that was not known yet.
void OpenDeliveries::take(const Site& site, const protocol::GapEvent& event) {
    const auto is_due = [&](Index index) {
        const auto has_it = [&](SiteIndex other) {
            // A member that has only just got the message was right to say that it lacked it.
            const auto& had = listeners_[other].in_this_stay;
            return world_.sites()[other].is_running() && had.contains(index) &&
                   may_pass_on(world_.sites()[other], index, site) &&
                   had.at(index) + world_.timers.in_flight() < world_.now();
        };
        return !messages_[index].known.contains(site.index()) ||
               std::ranges::none_of(listeners_[site.index()].up, has_it);
    };
    const auto is_its = [&event](const Sent& sent) {
        return short_id(sent.member) == short_id(event.from.id);
    };
    if (const auto sent = std::ranges::find_if(messages_, is_its); sent != messages_.end()) {
        const Name author = deliveries_.author_of(static_cast<Index>(sent - messages_.begin()));
        for (const Name& name : names_at(world_, site)) {
            deliveries_.report_gap(name, author, event.count, is_due);
        }
    }
}

void OpenDeliveries::take(const Site& site, const protocol::ViewEvent& event) {
    const Listener& listener = listeners_[site.index()];
    if (event.state != GroupState::member) {
        for (const Name& name :
             event.state == GroupState::removed ? names_at(world_, site) : std::vector<Name>()) {
            deliveries_.excuse_all_from(name, excuse::author_gone);
        }
        go_on_as(site, {});
        return;
    }
    Listener next{listener.stay, listener.in_this_stay};
    if (next.stay == 0) {
        next.stay = ++stays_;
        have_had_a_stay_.insert(site.index());
        removed_.erase(site.name());
        unwelcomed_.erase(site.index());
    }
    for (const protocol::MemberInfo& member : event.members) {
        note_role(site, member, next);
        if (member.flag == protocol::Flag::down && !member.phone) {
            note_accusation(world_.site_with(member.node.id()));
        } else if (member.flag <= protocol::Flag::up && !member.phone) {
            next.up.insert(world_.site_with(member.node.id()).index());
        } else if (member.flag <= protocol::Flag::up && member.node.id() == site.id()) {
            next.phones.insert(name_in_audits(world_, member));
        }
    }
    go_on_as(site, std::move(next));
}

/// What a writer has under way when it is made a reader may or may not count, as when it is
/// removed.
void OpenDeliveries::note_role(const Site& site, const protocol::MemberInfo& member,
                               Listener& listener) {
    const Name name = name_in_audits(world_, member);
    if (member.role == protocol::Role::reader) {
        listener.readers.insert(name);
        if (!listeners_[site.index()].readers.contains(name)) {
            deliveries_.excuse_all_from(name, excuse::author_gone);
            silenced_.insert(name);
        }
    } else if (member.node.id() == site.id() && listeners_[site.index()].readers.contains(name)) {
        silenced_.erase(name);
    }
}

/// A reader passes on no message but its own.
bool OpenDeliveries::may_pass_on(const Site& holder, Index message, const Site& recipient) const {
    const auto listener = listeners_.find(recipient.index());
    return messages_[message].site == holder.index() || listener == listeners_.end() ||
           !listener->second.readers.contains(holder.name());
}

/// A newcomer that is declared down before it has had a welcome is let in anew, perhaps by a member
/// that knows nothing of the first time.
void OpenDeliveries::note_accusation(const Site& accused) {
    if (listeners_[accused.index()].stay == 0) {
        deliveries_.excuse_all_to(accused.name(), excuse::member_gone);
        unwelcomed_.insert(accused.index());
    }
}

void OpenDeliveries::take(const protocol::DeliveryEvent& event) {
    if (!by_id_.contains(event.id)) {
        return;
    }
    const Site& to = world_.site_with(event.to);
    if (event.state == protocol::Delivery::confirmed) {
        deliveries_.confirm(by_id_.at(event.id), to.name());
    } else if (event.state == protocol::Delivery::failed) {
        for (const Name& name : names_at(world_, to)) {
            deliveries_.excuse(by_id_.at(event.id), name, excuse::failed);
        }
        // An author cannot name a member that it does not know of.
        Sent& sent = messages_[by_id_.at(event.id)];
        sent.failed_to.insert({sent.site, to.index()});
        if (std::ranges::includes(sent.failed_to, sent.known)) {
            deliveries_.excuse(by_id_.at(event.id), excuse::failed);
        }
    }
}

/// A missing delivery is excused if no member of the recipient's cohort has the message. The author
/// has it while it is in the group, and after that any other member may.
Deliveries::FinalExcuse OpenDeliveries::final_excuse(const Cohorts& cohorts) const {
    return [this, &cohorts](Index index, const Name& name) {
        const Site& site = site_of(name);
        const auto cohort = std::ranges::find_if(
            cohorts, [&site](const std::vector<Site*>& any) { return contains(any, &site); });
        if (cohort == cohorts.end()) {
            return excuse::member_gone;
        }
        // Only the author can give the message a free number.
        if (const Sent& sent = messages_[index];
            sent.may_reuse_number && !contains(*cohort, sent.site, &Site::index)) {
            return excuse::restored;
        }
        const auto has_it = [&](const Site* other) {
            return other->name() != name && may_pass_on(*other, index, site) &&
                   listeners_.at(other->index()).in_this_stay.contains(index);
        };
        return std::ranges::any_of(*cohort, has_it) ? std::string_view() : excuse::author_gone;
    };
}

std::string OpenDeliveries::unmet(const Cohorts& cohorts) const {
    return deliveries_.unmet(final_excuse(cohorts));
}

} // namespace gcs::sim
