import { Download, Flag, Lock, SearchX, Share2 } from "lucide-preact"
import type { VNode } from "preact"
import { useEffect } from "preact/hooks"
import { useRoute } from "preact-iso/router"
import type { FileInfo } from "../../client/index.ts"
import { Share } from "../files/share.tsx"
import { formatClock, formatSize, titleOf } from "../format.ts"
import { isInWork, type Opened, openFile } from "../player/source.ts"
import { Viewer } from "../player/viewer.tsx"
import { account, requireAccount, restoredAccount } from "../state/account.ts"
import { toast } from "../state/toasts.ts"
import { Action } from "../ui/buttons.tsx"
import { Moment } from "../ui/data.tsx"
import { ask, openDialog } from "../ui/dialog.tsx"
import { Field } from "../ui/forms.tsx"
import { useLoad } from "../ui/loading.ts"
import { useTitle } from "../ui/navigation.tsx"
import { Badge, Empty, Loaded } from "../ui/states.tsx"
import { Comments } from "./comments.tsx"
import { Likes } from "./likes.tsx"

/** NIP-56. */
const REASONS = {
  spam: "Spam",
  illegal: "Illegal",
  malware: "Malware",
  nudity: "Nudity",
  profanity: "Hateful speech",
  impersonation: "Impersonation",
  other: "Something else",
}

export function Watch(): VNode {
  const { name = "" } = useRoute().params
  return <Page key={name} name={name} />
}

/** Only a file that a visitor cannot open waits for the sign-in, which may be waiting for a signer. */
async function open(name: string, signal: AbortSignal): Promise<Opened | null> {
  const [token, known] = [location.hash.slice(1), account.value]
  const opened = await openFile(name, token, known?.client, signal)
  const restored = opened || known ? undefined : await restoredAccount()
  return restored ? openFile(name, token, restored.client, signal) : opened
}

function Page({ name }: { name: string }): VNode {
  const load = useLoad(
    (signal) => open(name, signal),
    [],
    (opened) => !!opened && isInWork(opened.file),
  )
  // A private link that is pasted over this address differs from it only in the fragment.
  useEffect(() => {
    addEventListener("hashchange", load.reload)
    return () => removeEventListener("hashchange", load.reload)
  }, [])
  useTitle(load.value ? titleOf(load.value.file) : load.value === null ? "Not found" : undefined)
  const signIn = !account.value && <Action label="Sign in" onClick={() => requireAccount().then(load.reload)} />
  const missing = (
    <Empty page icon={SearchX} title="This file is not here" action={signIn}>
      It may be deleted, private or under review, or its link may have expired.
    </Empty>
  )
  return <Loaded load={load}>{(opened) => (opened ? <Shown opened={opened} /> : missing)}</Loaded>
}

function Shown({ opened }: { opened: Opened }): VNode {
  const { file, download, owner } = opened
  const [title, isPublic] = [titleOf(file), file.visibility === "public"]
  const page = `${new URL(file.url).origin}/watch/${file.sha256}`
  const facts = [
    file.duration !== undefined && formatClock(file.duration),
    file.dim?.replace("x", " × "),
    formatSize(file.size),
  ].filter(Boolean)
  return (
    <div class="stack watch">
      <Viewer opened={opened} shareable={isPublic} />
      <div class="row apart">
        <div class="stack tight grow">
          <h1>{title}</h1>
          <div class="row small muted">
            <span>
              {facts.join(" · ")} · <Moment time={file.uploaded} />
            </span>
            {!isPublic && (
              <Badge>
                <Lock size={12} />
                Private
              </Badge>
            )}
            {isInWork(file) && file.renditions && <Badge tone="warn">More qualities are being made</Badge>}
          </div>
        </div>
        <div class="row deeds">
          {isPublic && <Likes url={page} />}
          {(isPublic || owner) && (
            <Action
              icon={Share2}
              label="Share"
              onClick={() => openDialog(`Share ${title}`, <Share file={file} owner={owner} />)}
            />
          )}
          <a class="button" href={download} download={file.name ?? ""}>
            <Download size={17} />
            Download
          </a>
          {isPublic && <Action class="icon" icon={Flag} label="Report" onClick={() => report(file)} />}
        </div>
      </div>
      {isPublic && <Comments url={page} />}
    </div>
  )
}

async function report({ sha256 }: FileInfo): Promise<void> {
  const current = await requireAccount()
  if (!current) return
  const fields = (
    <>
      <Field label="What is wrong" name="type" options={REASONS} />
      <Field label="Details" name="details" rows={3} hint="Only this server's admins see a report." />
    </>
  )
  ask(
    "Report this file",
    {
      submit: "Send report",
      onSubmit: (values) => current.client.report(sha256, values).then(() => toast("Reported. Thank you")),
    },
    fields,
  )
}
