#include "sim/soak/auditor.hpp"

#include "common/text.hpp"

#include <fmt/format.h>

namespace gcs::sim {
namespace {

using namespace protocol;

/// Those whom a node still counts as members, even if it has dropped them.
std::set<NodeId> acquaintances(const GroupInfo& info) {
    std::set<NodeId> nodes;
    for (const MemberInfo& member : info.members) {
        if (member.flag != Flag::left) {
            nodes.insert(member.node.id());
        }
    }
    std::ranges::transform(info.dropped, std::inserter(nodes, nodes.end()),
                           [](const Member& any) { return any.node.id(); });
    return nodes;
}

std::set<NodeId> those_up(const GroupInfo& info) {
    std::set<NodeId> nodes;
    for (const MemberInfo& member : info.members) {
        if (member.flag <= Flag::up) {
            nodes.insert(member.node.id());
        }
    }
    return nodes;
}

} // namespace

Auditor::Auditor(World& world, std::string group)
    : world_(world), group_(std::move(group)), narrator_(world) {
    world.observe(*this);
}

void Auditor::send(Site& author, std::size_t size) {
    Content content{Content::Kind::data, Bytes(size)};
    world_.dice.fill(content.bytes);
    send_numbered(author, content);
}

void Auditor::say(Site& author, std::string_view words) {
    send_numbered(author, {Content::Kind::text, to_bytes(words)});
}

/// Its number takes the place of its first bytes.
void Auditor::send_numbered(Site& author, Content content) {
    const std::string number = fmt::format("{} ", messages_.size());
    content.bytes.resize(std::max(content.bytes.size(), number.size()));
    std::ranges::copy(number, content.bytes.begin());
    author.act([&](Node& node) {
        const MessageId id = node.send(group_, content);
        messages_.push_back({author.index(), own_member(author.id()), content.bytes, world_.now(),
                             id, acquaintances(node.show(group_))});
    });
}

void Auditor::text(Site& host, const Phone& phone) {
    const std::string words = fmt::format("{} from a phone", messages_.size());
    host.act([&](Node& node) {
        if (node.receive_text(host.text_from(phone, words))) {
            messages_.push_back({host.index(), guest_id(host.id(), phone.number), to_bytes(words),
                                 world_.now(), std::nullopt, acquaintances(node.show(group_))});
        }
    });
}

void Auditor::on_text(Site& site, const TextToPhone& text) {
    if (text.copy && !copies_.emplace(site.index(), text.to.number, text.copy->message).second &&
        !restored_.contains(site.index())) {
        throw BrokenInvariant(
            fmt::format("duplicate: {} texts {} '{}' again", site.name(), text.to.name, text.text));
    }
    if (calm_since_) {
        disturbance_ = fmt::format("traffic: {} still texts '{}'", site.name(), text.text);
    }
}

void Auditor::note_restore(const Site& site) {
    listeners_[site.index()] = backups_[site.index()];
    restored_.insert(site.index());
}

void Auditor::on_note(Site& site, const char* note) {
    if (std::string_view(note) != "starts") {
        unsteady_.insert(site.index());
    }
}

void Auditor::on_event(Site& site, const Event& event) {
    if (const auto* message = std::get_if<MessageEvent>(&event)) {
        check(site, *message);
    } else if (const auto* gap = std::get_if<GapEvent>(&event)) {
        excuse(site, *gap);
    } else if (const auto* view = std::get_if<ViewEvent>(&event)) {
        follow(site, *view);
    } else if (const auto* delivery = std::get_if<DeliveryEvent>(&event)) {
        (delivery->state == Delivery::failed ? failed_ : left_).insert(delivery->id);
    }
}

void Auditor::check(const Site& site, const MessageEvent& event) {
    const std::string text = to_string(event.content.bytes);
    const std::size_t number =
        parse_number<std::size_t>(text.substr(0, text.find(' '))).value_or(messages_.size());
    if (number >= messages_.size() || messages_[number].content != event.content.bytes ||
        messages_[number].id.value_or(event.id) != event.id ||
        messages_[number].member != event.from.id) {
        throw BrokenInvariant(fmt::format("invented: {} delivers a message that {} never sent",
                                          site.name(), event.from.name()));
    }
    messages_[number].id = event.id;
    Listener& listener = listeners_[site.index()];
    if (!listener.delivered.insert(number).second) {
        throw BrokenInvariant(
            fmt::format("duplicate: {} delivers message {} again", site.name(), number));
    }
    listener.in_this_stay.insert(number);
    // What an author sent before it was restored has no order with what it sent after.
    const SiteIndex author = messages_[number].author;
    if (std::exchange(listener.latest_from[event.from.id], number) > number &&
        !restored_.contains(author)) {
        throw BrokenInvariant(fmt::format("order: {} delivers {}'s message {} after a later one",
                                          site.name(), event.from.name(), number));
    }
}

/// A gap must not block its author for good, so a site may give up on a message that only those
/// have who have been out of reach for as long as the group waits.
void Auditor::excuse(const Site& site, const GapEvent& event) {
    for (std::size_t number = 0; number < messages_.size(); ++number) {
        const auto could_supply = [&](const auto& row) {
            return row.second.in_this_stay.contains(number) && !dropped_.contains(row.first) &&
                   world_.sites()[row.first].is_running();
        };
        if (messages_[number].member == event.from.id &&
            std::ranges::none_of(listeners_, could_supply)) {
            excused_.emplace(site.index(), number);
        }
    }
}

void Auditor::follow(Site& site, const ViewEvent& event) {
    Listener& listener = listeners_[site.index()];
    if (event.state != GroupState::member) {
        listener.member_since.reset();
        listener.in_this_stay.clear();
    } else if (!listener.member_since) {
        listener.member_since = world_.now();
    }
    for (const MemberInfo& member : event.members) {
        accusations_ += member.flag == Flag::down ? 1 : 0;
        if (member.removed) {
            removed_.insert(member.id);
        }
    }
    for (const Member& dropped : event.dropped) {
        dropped_.insert(world_.site(dropped.name()).index());
    }
}

void Auditor::begin_calm() {
    calm_since_ = world_.now();
    heartbeats_.clear();

    disturbance_.clear();
}

void Auditor::on_sent(const Parcel& parcel) {
    if (!calm_since_ || !disturbance_.empty()) {
        return;
    }
    const std::vector<std::string> contents = narrator_.contents(parcel);
    const std::string& main = contents.front();
    // A site with nobody left to answer it cannot always tell that it is connected.
    const bool lonely_test =
        (main == "self-test" || main == "probe") && !world_.sites()[parcel.from].is_connected();
    const auto periods = (world_.now() - *calm_since_) / world_.timers.heartbeat + 1;
    const bool heartbeat =
        main == "heartbeat" && parcel.parts <= 1 &&
        ++heartbeats_[{parcel.from, parcel.parts == 0 ? parcel.to : parcel.from}] <= periods;
    if (!heartbeat && !lonely_test && main != "you are dropped") {
        disturbance_ =
            fmt::format("traffic: {} still sends {} to {}", world_.sites()[parcel.from].name(),
                        fmt::join(contents, " + "), world_.sites()[parcel.to].name());
    }
}

std::vector<std::vector<Site*>> Auditor::cohorts() {
    std::map<SiteIndex, std::set<NodeId>> known;
    for (Site& site : world_.sites()) {
        if (site.is_member(group_)) {
            known[site.index()] = acquaintances(site.show(group_).value());
        }
    }
    std::vector<std::vector<Site*>> found;
    for (std::set<SiteIndex> placed; const auto& [first, unused] : known) {
        if (!placed.insert(first).second) {
            continue;
        }
        std::vector<Site*>& cohort = found.emplace_back(1, &world_.sites()[first]);
        for (std::size_t next = 0; next < cohort.size(); ++next) {
            for (const auto& [other, theirs] : known) {
                Site& site = world_.sites()[other];
                if (theirs.contains(cohort[next]->id()) &&
                    known[cohort[next]->index()].contains(site.id()) &&
                    placed.insert(other).second) {
                    cohort.push_back(&site);
                }
            }
        }
    }
    return found;
}

std::string Auditor::unsettled() {
    for (const std::vector<Site*>& cohort : cohorts()) {
        for (const auto check :
             {&Auditor::check_views, &Auditor::check_circle, &Auditor::check_messages}) {
            if (std::string fault = (this->*check)(cohort); !fault.empty()) {
                return fault;
            }
        }
    }
    return disturbance_;
}

std::string Auditor::check_views(const std::vector<Site*>& cohort) {
    const Conditions& conditions = world_.conditions;
    const auto has_modem = [](const Site* site) { return site->equipment().has_modem; };
    // Not even a report comes of what is sent to a SIM that has been replaced.
    const auto is_never_reached = [&](const Site* site) {
        return !conditions.reports || world_.now() - site->last_reached() >
                                          2 * conditions.validity + 4 * world_.timers.heartbeat;
    };
    if (std::ranges::count_if(cohort, has_modem) == 1 && !conditions.delivers_to_self &&
        is_never_reached(*std::ranges::find_if(cohort, has_modem))) {
        return {}; // No SMS ever reaches it, so it cannot tell that the silence is not its own.
    }
    if (cohort.size() == 1 && cohort.front()->equipment().ip != IpAccess::none) {
        const GroupInfo lone = cohort.front()->show(group_).value();
        const auto needs_ip = [&](const MemberInfo& member) {
            return member.flag <= Flag::up && member.node.id() != cohort.front()->id() &&
                   (!member.node.address || !cohort.front()->equipment().has_modem);
        };
        if (std::ranges::count_if(lone.members, needs_ip) > 0 && those_up(lone).size() > 2) {
            return {}; // All its paths have failed together, which may as well be its own fault.
        }
    }
    std::set<NodeId> alive;
    std::ranges::transform(cohort, std::inserter(alive, alive.end()), &Site::id);
    const GroupInfo first = cohort.front()->show(group_).value();
    for (Site* site : cohort) {
        const GroupInfo info = site->show(group_).value();
        if (those_up(info) != alive || acquaintances(info) != acquaintances(first) ||
            describe_members(info.members) != describe_members(first.members)) {
            return fmt::format("views: {} sees {} and {} sees {}, with {} alive", site->name(),
                               describe_members(info.members), cohort.front()->name(),
                               describe_members(first.members), cohort.size());
        }
    }
    return {};
}

std::string Auditor::check_circle(const std::vector<Site*>& cohort) {
    const GroupId group = cohort.front()->show(group_).value().id.value();
    for (const Site* site : cohort) {
        const auto watches_it = [&](const Site* monitor) {
            return monitor->neighbours(group).watched.contains(site->id()) &&
                   site->neighbours(group).monitors.contains(monitor->id());
        };
        if (cohort.size() > 1 &&
            (!site->is_connected() || std::ranges::none_of(cohort, watches_it))) {
            return fmt::format("circle: {} is not monitored", site->name());
        }
    }
    return {};
}

std::string Auditor::check_messages(const std::vector<Site*>& cohort) {
    for (const Site* survivor : cohort) {
        for (const std::size_t message : listeners_[survivor->index()].in_this_stay) {
            for (const Site* site : cohort) {
                if (!listeners_[site->index()].delivered.contains(message) &&
                    is_owed(message, *site)) {
                    return fmt::format("messages: {} has message {} and {} has not",
                                       survivor->name(), message, site->name());
                }
            }
        }
    }
    return {};
}

/// Whether the site was in the view in which it was sent and has stayed up since, and the message
/// has left an author that has been neither removed nor restored.
bool Auditor::is_owed(std::size_t message, const Site& site) {
    const Sent& sent = messages_[message];
    const auto since = listeners_[site.index()].member_since;
    const bool never_left = failed_.contains(sent.id.value()) && !left_.contains(sent.id.value());
    return since && *since < sent.when && sent.view.contains(site.id()) &&
           !unsteady_.contains(site.index()) && !dropped_.contains(site.index()) &&
           !excused_.contains({site.index(), message}) && !never_left &&
           !restored_.contains(sent.author) && !removed_.contains(sent.member) &&
           !removed_.contains(own_member(world_.sites()[sent.author].id()));
}

} // namespace gcs::sim
