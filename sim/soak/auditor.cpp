#include "sim/soak/auditor.hpp"

#include <fmt/format.h>

namespace gcs::sim {
namespace {

using namespace protocol;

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
    : world_(world), group_(std::move(group)), narrator_(world), deliveries_(world, group_) {
    world.observe(*this);
}

void Auditor::send(Site& author, std::size_t size) {
    Content content{Content::Kind::data, Bytes(size)};
    world_.dice.fill(content.bytes);
    send(author, content, Urgency::ordinary);
}

void Auditor::say(Site& author, std::string_view words) {
    send(author, {Content::Kind::text, to_bytes(words)}, Urgency::ordinary);
}

bool Auditor::is_reader(Site& site, const MemberId& member) const {
    const auto info = site.peek(group_);
    const MemberInfo* found = info ? find_in(info->members, member, &Member::id) : nullptr;
    return found != nullptr && found->role == Role::reader;
}

void Auditor::send(Site& author, const Content& content, Urgency urgency) {
    is_reader(author, own_member(author.id())) ? private_.send(author, {}, content.bytes.size())
                                               : deliveries_.send(author, content, urgency);
}

void Auditor::text(Site& host, const Phone& phone) {
    is_reader(host, guest_id(host.id(), phone.number)) ? private_.text(host, phone, std::nullopt)
                                                       : deliveries_.text(host, phone);
}

void Auditor::note_backup(const Site& site) {
    deliveries_.note_backup(site);
    private_.note_backup(site);
}

void Auditor::note_restore(const Site& site, bool is_noticed) {
    deliveries_.note_restore(site, is_noticed);
    private_.note_restore(site);
    roles_.note_restore(site);
}

void Auditor::on_text(Site& site, const TextToPhone& text) {
    if (calm_since_) {
        disturbance_ = fmt::format("traffic: {} still texts '{}'", site.name(), text.text);
    }
}

void Auditor::on_event(Site&, const Event& event) {
    if (const auto* view = std::get_if<ViewEvent>(&event)) {
        accusations_ += static_cast<std::size_t>(
            std::ranges::count(view->members, Flag::down, &MemberInfo::flag));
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
    const std::vector<std::vector<Site*>> all = cohorts();
    for (const std::vector<Site*>& cohort : all) {
        for (const auto check : {&Auditor::check_views, &Auditor::check_circle}) {
            if (std::string fault = (this->*check)(cohort); !fault.empty()) {
                return fault;
            }
        }
    }
    for (const std::string& fault :
         {roles_.unsettled(all), deliveries_.unmet(all), private_.unmet(all)}) {
        if (!fault.empty()) {
            return fault;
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
        return {}; // No SMS ever reaches the one modem, so its node cannot tell who is at fault.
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
    const std::set<NodeId> alive = collect_set(cohort, &Site::id);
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

} // namespace gcs::sim
