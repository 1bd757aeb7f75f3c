#include "sim/soak/nearby_auditor.hpp"

#include "common/overloaded.hpp"

#include <fmt/format.h>

namespace gcs::sim {
namespace {

using protocol::Delivery;

constexpr const char* same_view = "Same view message delivery";

template <class... Arguments>
[[noreturn]] void broken(std::string_view property, fmt::format_string<Arguments...> format,
                         Arguments&&... arguments) {
    throw BrokenInvariant(fmt::format("{}: {}", property,
                                      fmt::format(format, std::forward<Arguments>(arguments)...)));
}

bool has(const Party& party, SiteIndex site) {
    return std::ranges::binary_search(party, site);
}

} // namespace

NearbyAuditor::NearbyAuditor(World& world, std::string group)
    : world_(world), group_(std::move(group)) {
    world.observe(*this);
}

SiteIndex NearbyAuditor::site_of(const protocol::NodeId& node) const {
    // The ids rise with the sites.
    return std::ranges::lower_bound(world_.sites(), node, {}, &Site::id)->index();
}

Party NearbyAuditor::party_of(const std::vector<protocol::Member>& members) const {
    Party party =
        collect(members, [this](const protocol::Member& any) { return site_of(any.node.id()); });
    std::ranges::sort(party);
    return party;
}

std::string NearbyAuditor::names_of(const Party& party) const {
    const auto names =
        collect(party, [this](SiteIndex site) { return world_.sites()[site].name(); });
    return fmt::format("{}", fmt::join(names, " "));
}

std::string NearbyAuditor::name_of(const Message& message) const {
    return fmt::format("{}'s message {} of view {}", names_of({message.author}), message.turn,
                       message.view.number);
}

Party NearbyAuditor::view_of(const Site& site) const {
    const auto known = histories_.find(site.index());
    return known != histories_.end() && known->second.view ? views_.at(*known->second.view)
                                                           : Party();
}

void NearbyAuditor::send(Site& author, std::size_t size) {
    if (view_of(author).empty()) {
        return;
    }
    protocol::Content content{protocol::Content::Kind::data, Bytes(size)};
    world_.dice.fill(content.bytes);
    author.act([&](protocol::Node& node) {
        const protocol::Draft draft{.content = content, .is_for_view = true};
        const auto to = node.messages.quote(group_, draft, {}).view.value();
        messages_.emplace(node.messages.send(group_, draft),
                          Message{author.index(), messages_.size() + 1, to.view,
                                  party_of(to.members), content.bytes, is_excused_});
    });
}

void NearbyAuditor::send_to_all(Site& author) {
    if (!view_of(author).empty()) {
        const protocol::Content content{protocol::Content::Kind::text, to_bytes("to all")};
        author.act([&](protocol::Node& node) {
            std::set<Deliveries::Name> recipients;
            for (const SiteIndex site : histories_.at(author.index()).roster) {
                if (site != author.index()) {
                    recipients.insert(world_.sites()[site].name());
                }
            }
            const protocol::MessageId id = node.messages.send(group_, {content});
            to_all_.emplace(id, deliveries_.accept(author.name(), recipients));
        });
    }
}

void NearbyAuditor::set_excused(bool is_excused) {
    is_excused_ = is_excused;
    disturbed_ = world_.now();
    for (auto& [id, message] : messages_) {
        message.is_excused |= is_excused && message.fates.size() < message.recipients.size();
    }
}

void NearbyAuditor::on_event(Site& site, const protocol::Event& event) {
    std::visit(Overloaded{[&](const protocol::NearbyEvent& any) { check_view(site, any); },
                          [&](const protocol::MessageEvent& any) { check_delivery(site, any); },
                          [&](const protocol::DeliveryEvent& any) { note_fate(any); },
                          [&](const protocol::ViewEvent& any) { note_roster(site, any); },
                          [](const auto&) {}},
               event);
}

void NearbyAuditor::note_roster(Site& site, const protocol::ViewEvent& event) {
    std::vector<protocol::Member> live;
    std::ranges::copy_if(
        event.members, std::back_inserter(live),
        [](const protocol::MemberInfo& any) { return any.flag != protocol::Flag::left; });
    History& history = histories_[site.index()];
    history.roster = party_of(live);
    history.has_left = event.state != protocol::GroupState::member;
    if (history.has_left) {
        history.view.reset();
        deliveries_.excuse_all_to(site.name(), excuse::member_gone);
    }
    disturbed_ = world_.now();
}

void NearbyAuditor::check_view(const Site& site, const protocol::NearbyEvent& event) {
    History& history = histories_[site.index()];
    const Party view = party_of(event.members);
    if (history.has_left && view.size() == 1) {
        return;
    }
    if (!has(view, site.index())) {
        broken("Self inclusion", "{} has installed {}", site.name(), names_of(view));
    }
    if (event.view.number <= history.number) {
        broken("Local monotonicity", "{} has installed view {} after {}", site.name(),
               event.view.number, history.number);
    }
    if (!history.view && view.size() > 1) {
        broken("Initial membership view", "{} has started with {}", site.name(), names_of(view));
    }
    if (const Party& first = views_.try_emplace(event.view, view).first->second; first != view) {
        broken("Membership agreement", "view {} is {} at {}, and {} elsewhere", event.view.number,
               names_of(view), site.name(), names_of(first));
    }
    if (history.view) {
        check_change(site, views_.at(*history.view), view, event);
        history.unflushed[*history.view] = party_of(event.unflushed);
    }
    history.number = event.view.number;
    history.view = event.view;
    history.view_since = world_.now();
}

void NearbyAuditor::check_change(const Site& site, const Party& before, const Party& after,
                                 const protocol::NearbyEvent& event) const {
    const bool is_split = std::ranges::includes(before, after);
    if (is_split == std::ranges::includes(after, before)) {
        broken("Membership change justification", "{} has gone from {} to {}", site.name(),
               names_of(before), names_of(after));
    }
    if (is_excused_) {
        return;
    }
    for (const auto& [id, message] : messages_) {
        if (message.view == histories_.at(site.index()).view && !message.is_excused &&
            !message.delivered.contains(site.index())) {
            broken(same_view, "{} has left the view without {}", site.name(), name_of(message));
        }
    }
    if (!event.unflushed.empty()) {
        broken(same_view, "{} has lost touch with {} before their view was over", site.name(),
               names_of(party_of(event.unflushed)));
    }
    if (event.cause == protocol::nearby::Cause::failure) {
        broken("Conditional group split", "{} has found a failure where there is none",
               site.name());
    }
    if (is_split && site.index() == before.front()) {
        const Party kept = Survey(world_.field, world_.now()).kept_in(before);
        if (!std::ranges::includes(after, kept)) {
            broken("Conditional group split", "{} were safe, and only {} have stayed",
                   names_of(kept), names_of(after));
        }
    }
}

void NearbyAuditor::check_delivery(const Site& site, const protocol::MessageEvent& event) {
    if (to_all_.contains(event.id)) {
        deliveries_.arrive(to_all_.at(event.id), site.name());
        return;
    }
    if (!messages_.contains(event.id)) {
        broken("invented", "{} has a message that nobody sent", site.name());
    }
    Message& message = messages_.at(event.id);
    if (!message.delivered.insert(site.index()).second) {
        broken("duplicate", "{} has {} twice", site.name(), name_of(message));
    }
    // A message that was still held when its author stopped has been sent in no view.
    if (site.index() == message.author && !event.nearby_view && message.is_excused) {
        return;
    }
    History& history = histories_[site.index()];
    if (history.view != message.view || event.nearby_view != message.view ||
        event.content.bytes != message.content) {
        broken(same_view, "{} has got {} in view {}, or changed", site.name(), name_of(message),
               history.number);
    }
    if (std::exchange(history.turns[message.author], message.turn) > message.turn) {
        broken("order", "{} has got {} after a later one", site.name(), name_of(message));
    }
}

void NearbyAuditor::note_fate(const protocol::DeliveryEvent& event) {
    if (const auto row = messages_.find(event.id); row != messages_.end()) {
        Message& message = row->second;
        if (!message.fates.try_emplace(site_of(event.to), event.state).second) {
            broken("told", "{} has two fates", name_of(message));
        }
        check_fate(message, site_of(event.to));
    } else if (to_all_.contains(event.id) && event.state == Delivery::confirmed) {
        deliveries_.confirm(to_all_.at(event.id), world_.sites()[site_of(event.to)].name());
    }
}

void NearbyAuditor::check_fate(const Message& message, SiteIndex recipient) const {
    const bool has_arrived = message.delivered.contains(recipient);
    const auto told = message.fates.find(recipient);
    if (!has_arrived && !message.is_excused) {
        broken(same_view, "{} has not got {}", names_of({recipient}), name_of(message));
    }
    if (told == message.fates.end() ||
        told->second == (has_arrived ? Delivery::failed : Delivery::confirmed) ||
        (told->second != Delivery::confirmed && !message.is_excused)) {
        broken("told", "the author has not been told that {} has {} {}", name_of(message),
               has_arrived ? "reached" : "missed", names_of({recipient}));
    }
}

void NearbyAuditor::check_messages() const {
    for (const auto& [id, message] : messages_) {
        for (const SiteIndex recipient : message.recipients) {
            check_fate(message, recipient);
            const auto& warnings = histories_.at(recipient).unflushed;
            const auto warned = warnings.find(message.view);
            if (!message.delivered.contains(recipient) && warned != warnings.end() &&
                !has(warned->second, message.author)) {
                broken("told", "{} has not been told that it may lack {}", names_of({recipient}),
                       name_of(message));
            }
        }
    }
}

std::string_view NearbyAuditor::final_excuse(Deliveries::Index message,
                                             const Deliveries::Name& recipient) const {
    const auto has_left = [this](const Deliveries::Name& name) {
        return histories_.at(world_.site(name).index()).has_left;
    };
    if (has_left(recipient)) {
        return excuse::member_gone;
    }
    return has_left(deliveries_.author_of(message)) ? excuse::author_gone : std::string_view();
}

void NearbyAuditor::check_messages_to_all() const {
    require_no_fault(deliveries_.unmet(std::bind_front(&NearbyAuditor::final_excuse, this)));
}

Tally NearbyAuditor::tally() const {
    Tally tally = deliveries_.tally(std::bind_front(&NearbyAuditor::final_excuse, this));
    for (const auto& [id, message] : messages_) {
        (message.is_excused ? tally.excused[excuse::bound_broken] : tally.demanded) +=
            message.recipients.size();
    }
    return tally;
}

std::size_t NearbyAuditor::messages_lost() const {
    std::size_t lost = 0;
    for (const auto& [id, message] : messages_) {
        for (const SiteIndex recipient : message.recipients) {
            lost += message.delivered.contains(recipient) ? 0U : 1U;
        }
    }
    return lost;
}

void NearbyAuditor::watch() {
    if (!world_.field.rovers().empty()) {
        check_integration();
        world_.agenda.after(world_.field.terrain.rules.horizon() / 3, [this] { watch(); });
    }
}

Deadline NearbyAuditor::settled_since(const ViewId& one, const ViewId& other) const {
    Time since = disturbed_ + world_.field.terrain.rules.horizon();
    for (const ViewId& view : {one, other}) {
        for (const SiteIndex site : views_.at(view)) {
            const History& history = histories_.at(site);
            if (!std::ranges::includes(history.roster, views_.at(one)) ||
                !std::ranges::includes(history.roster, views_.at(other))) {
                return std::nullopt;
            }
            since = std::max(since, history.view_since);
        }
    }
    return since;
}

/// Checks that views which stay close merge within the paper's constant, which is three horizons
/// here. The paper asks this of two views with no third around; we ask it of any two that stay as
/// they are.
void NearbyAuditor::check_integration() {
    if (is_excused_) {
        return;
    }
    std::set<ViewId> current;
    for (const auto& [site, history] : histories_) {
        if (history.view) {
            current.insert(*history.view);
        }
    }
    const Survey survey(world_.field, world_.now());
    const auto earlier = std::exchange(mergeable_, {});
    for (auto one = current.begin(); one != current.end(); ++one) {
        for (auto other = std::next(one); other != current.end(); ++other) {
            if (!survey.must_merge(views_.at(*one), views_.at(*other))) {
                continue;
            }
            const std::pair pair(*one, *other);
            const Time close_since = mergeable_[pair] =
                earlier.contains(pair) ? earlier.at(pair) : survey.since();
            const Time long_ago = world_.now() - 3 * world_.field.terrain.rules.horizon();
            if (close_since <= long_ago && is_due(settled_since(*one, *other), long_ago)) {
                broken("Conditional bounded integration", "{} and {} have long been close",
                       names_of(views_.at(*one)), names_of(views_.at(*other)));
            }
        }
    }
}

} // namespace gcs::sim
